package io.gracefulexit.agent.install;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.eclipse.jetty.server.Server;

/**
 * Leaves Javalin's own stop on its server, where {@link OnJetty} finds it. Javalin's public methods
 * are called by name, so that the build needs neither Javalin nor Kotlin.
 */
public final class OnJavalin implements BiConsumer<Object, Consumer<Throwable>> {
  static final String STOP = "io.gracefulexit.agent.stop";

  @Override
  public void accept(Object javalin, Consumer<Throwable> failure) {
    try {
      Server server = (Server) javalin.getClass().getMethod("server").invoke(javalin);
      Method stop = javalin.getClass().getMethod("stop");
      server.setAttribute(STOP, (AutoCloseable) () -> call(stop, javalin));
    } catch (ReflectiveOperationException | LinkageError otherRelease) {
      // Releases before 7 are on a Jetty that is refused next, with the one line that says so.
    }
  }

  private static void call(Method stop, Object javalin) throws Exception {
    try {
      stop.invoke(javalin);
    } catch (InvocationTargetException e) {
      throw e.getCause() instanceof Exception cause ? cause : e;
    }
  }
}
