package io.gracefulexit.process;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
   * Handles the signal. Returns null if the JVM goes on ignoring it.
   *
   * @throws UnsupportedOperationException if the JVM won't give the signal up, as under {@code
   *     -Xrs}
   */
  static @Nullable Handler handle(String name, Consumer<String> onSignal) {
    try {
      Handler handler = new Handler(name, onSignal);
      return handler.install() ? handler : null;
    } catch (ReflectiveOperationException e) {
      throw new UnsupportedOperationException(
          String.valueOf(e instanceof InvocationTargetException ? e.getCause() : e), e);
    }
  }

  /**
   * The handler of one signal. To another copy of this library it is a {@code Supplier}, through
   * which a successor learns what to restore in its turn.
   */
  static final class Handler implements InvocationHandler {
    private static final String MARK = "graceful-exit";

    private final String name;
    private final Consumer<String> onSignal;
    private final Class<?> type;
    private final Method handle;
    private final Object signal;

    /** The handler to restore. It is null once that is done, or has passed to a successor. */
    private final AtomicReference<@Nullable Object> previous = new AtomicReference<>();

    private volatile boolean leaving;

    private Handler(String name, Consumer<String> onSignal) throws ReflectiveOperationException {
      ClassLoader jdk = ClassLoader.getPlatformClassLoader();
      Class<?> signalType = Class.forName("sun.misc.Signal", true, jdk);
      this.name = name;
      this.onSignal = onSignal;
      this.type = Class.forName("sun.misc.SignalHandler", true, jdk);
      this.handle = signalType.getMethod("handle", signalType, type);
      this.signal = signalType.getConstructor(String.class).newInstance(name);
    }

    private boolean install() throws ReflectiveOperationException {
      Class<?>[] types = {type, Supplier.class};
      Object proxy = Proxy.newProxyInstance(ClassLoader.getPlatformClassLoader(), types, this);
      Object found = handle.invoke(null, signal, proxy);
      if (SHUTDOWN.contains(name) && type.getField("SIG_IGN").get(null).equals(found)) {
        // The JDK would keep the unused handler, and with it this class loader.
        handle.invoke(null, signal, found);
        return false;
      }
      Object inherited =
          found instanceof Supplier<?> own && found.toString().equals(MARK) ? own.get() : null;
      previous.set(inherited != null ? inherited : found);
      return true;
    }

    /** Lets the next handler of this library replace this one for good. */
    void makeWay() {
      leaving = true;
    }

    /** Restores the earlier handler, unless a successor has taken that duty over. */
    void release() {
      Object earlier = previous.getAndSet(null);
      try {
        if (earlier != null) {
          handle.invoke(null, signal, earlier);
        }
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("Can't restore the handler of SIG" + name, e);
      }
    }

    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) {
      return switch (method.getName()) {
        case "equals" -> proxy == arguments[0];
        case "hashCode" -> System.identityHashCode(proxy);
        case "toString" -> MARK;
        case "get" -> leaving ? previous.getAndSet(null) : null;
        default -> {
          onSignal.accept("SIG" + name);
          yield null;
        }
      };
    }
  }
}
