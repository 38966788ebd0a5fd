package io.gracefulexit.benchmarks.app;

import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.DispatcherType;
import java.util.Arrays;
import java.util.EnumSet;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.GracefulHandler;

/** The benchmark servlet on an embedded Jetty. Options come from {@code -DgracefulExit.*}. */
public final class EmbeddedJetty {
  private static final long STOP_TIMEOUT_MILLIS = 30_000;

  private EmbeddedJetty() {}

  /** Takes the name of a {@link Variant}. */
  public static void main(String[] arguments) throws Exception {
    if (arguments.length != 1) {
      throw new IllegalArgumentException("Name one of " + Arrays.toString(Variant.values()));
    }
    serve(create(Variant.valueOf(arguments[0])));
  }

  /** A server on a free loopback port, not yet started, with the servlet at {@code /*}. */
  public static Server create(Variant variant) {
    Server server = new Server();
    ServerConnector connector = new ServerConnector(server);
    connector.setHost("127.0.0.1");
    connector.setAcceptQueueSize(4096);
    server.addConnector(connector);
    ServletContextHandler context = new ServletContextHandler();
    context.addServlet(BenchmarkServlet.class, "/*").setAsyncSupported(true);
    server.setHandler(variant == Variant.GRACEFUL ? new GracefulHandler(context) : context);
    switch (variant) {
      case PLAIN -> server.setStopAtShutdown(true);
      case GRACEFUL, STOP_TIMEOUT -> {
        server.setStopAtShutdown(true);
        server.setStopTimeout(STOP_TIMEOUT_MILLIS);
      }
      case MODULE -> JettyGracefulExit.install(server);
      case FILTER -> {
        server.setStopAtShutdown(true);
        context
            .addFilter(GracefulExitFilter.class, "/*", EnumSet.of(DispatcherType.REQUEST))
            .setAsyncSupported(true);
      }
    }
    return server;
  }

  /** Starts it, and prints the line that {@code Runs.awaitPort} waits for. */
  public static void serve(Server server) throws Exception {
    server.start();
    System.out.println("Serving on port " + server.getURI().getPort() + ".");
  }
}
