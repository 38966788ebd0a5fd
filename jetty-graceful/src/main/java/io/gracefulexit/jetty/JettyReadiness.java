package io.gracefulexit.jetty;

import io.gracefulexit.host.Readiness;
import java.util.List;
import java.util.stream.Stream;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.server.handler.ContextHandlerCollection;
import org.eclipse.jetty.server.handler.DefaultHandler;

/** Reads the present state of the applications in a Jetty server. */
final class JettyReadiness {
  private JettyReadiness() {}

  /**
   * @param deployed contexts that may not be among the server's handlers
   */
  static List<Readiness> of(Server server, List<ContextHandler> deployed) {
    List<ContextHandler> contexts =
        Stream.concat(server.getDescendants(ContextHandler.class).stream(), deployed.stream())
            .toList();
    boolean hasOnlyContexts =
        (!contexts.isEmpty() || server.getDescendant(ContextHandlerCollection.class) != null)
            && !answersOutsideContexts(server);
    return Stream.concat(
            contexts.stream().map(JettyReadiness::of),
            hasOnlyContexts ? Stream.empty() : Stream.of(Readiness.READY))
        .toList();
  }

  /** Jetty starts even if an application fails to, and answers for that application with 503. */
  private static Readiness of(ContextHandler context) {
    if (context.isStarting()) {
      return Readiness.STARTING;
    }
    if (context.isAvailable()) {
      return Readiness.READY;
    }
    return context.isFailed() || (context.isStarted() && !context.isAvailable())
        ? Readiness.FAILED
        : Readiness.NOTHING_DEPLOYED;
  }

  /** An embedded server's application may be a plain handler. */
  private static boolean answersOutsideContexts(Handler handler) {
    if (handler instanceof ContextHandler || handler instanceof DefaultHandler) {
      return false;
    }
    return !(handler instanceof Handler.Container container)
        || container.getHandlers().stream().anyMatch(JettyReadiness::answersOutsideContexts);
  }
}
