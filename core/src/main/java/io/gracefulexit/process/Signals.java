package io.gracefulexit.process;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Signal handlers, which run before any shutdown hook and can choose the exit code. {@code
 * sun.misc.Signal} is reached by reflection, because some runtimes and containers don't show it.
 */
final class Signals {
  /**
   * If the process began with one of these ignored, the JVM sets no handler, and doesn't say so.
   */
  private static final Set<String> SHUTDOWN = Set.of("HUP", "INT", "TERM");

  private Signals() {}

  /**
   * Handles the signal, and returns what restores the handler before it. Returns null if the JVM
   * goes on ignoring the signal.
   *
   * @throws UnsupportedOperationException if the JVM won't give the signal up, as under {@code
   *     -Xrs}
   */
  static @Nullable Runnable handle(String name, Consumer<String> onSignal) {
    try {
      Class<?> signalType =
          Class.forName("sun.misc.Signal", true, ClassLoader.getPlatformClassLoader());
      Class<?> handlerType =
          Class.forName("sun.misc.SignalHandler", true, ClassLoader.getPlatformClassLoader());
      Method handle = signalType.getMethod("handle", signalType, handlerType);
      Object signal = signalType.getConstructor(String.class).newInstance(name);
      Object identity = new Object();
      Object handler =
          Proxy.newProxyInstance(
              ClassLoader.getPlatformClassLoader(),
              new Class<?>[] {handlerType},
              (proxy, method, arguments) -> {
                if (method.getDeclaringClass() == Object.class) {
                  return method.invoke(identity, arguments);
                }
                onSignal.accept("SIG" + name);
                return null;
              });
      Object previous = handle.invoke(null, signal, handler);
      if (SHUTDOWN.contains(name) && handlerType.getField("SIG_IGN").get(null).equals(previous)) {
        // The JDK would keep the unused handler, and with it this class loader.
        handle.invoke(null, signal, previous);
        return null;
      }
      return () -> {
        try {
          handle.invoke(null, signal, previous);
        } catch (ReflectiveOperationException e) {
          throw new IllegalStateException("Can't restore the handler of SIG" + name, e);
        }
      };
    } catch (ReflectiveOperationException e) {
      throw new UnsupportedOperationException(
          String.valueOf(e instanceof InvocationTargetException ? e.getCause() : e), e);
    }
  }
}
