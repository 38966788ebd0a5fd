package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import io.gracefulexit.benchmarks.app.EmbeddedJetty;
import io.gracefulexit.benchmarks.app.Meter;
import io.gracefulexit.benchmarks.app.Variant;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.eclipse.jetty.websocket.api.Session;
import org.eclipse.jetty.websocket.server.WebSocketUpgradeHandler;

/**
 * An embedded Jetty that reports on itself at {@code /meter}. A request for {@code /parked} is
 * answered when {@code DRAINING} begins, and the time at which that ends is printed.
 */
public final class MeasuredJetty {
  private MeasuredJetty() {}

  /** Takes the name of a {@link Variant}, and "sockets" to accept WebSockets at {@code /socket}. */
  public static void main(String[] arguments) throws Exception {
    Server server = EmbeddedJetty.create(Variant.valueOf(arguments[0]));
    // A thread that ends takes its counts of bytes and time with it.
    ((QueuedThreadPool) server.getThreadPool()).setIdleTimeout(Integer.MAX_VALUE);
    ((ServerConnector) server.getConnectors()[0]).setIdleTimeout(0);
    ServletContextHandler context = server.getDescendant(ServletContextHandler.class);
    Meter meter = new Meter();
    context.addServlet(meter, "/meter/*");
    Parking parking = new Parking();
    context.addServlet(parking, "/parked").setAsyncSupported(true);
    if (arguments.length > 1) {
      server.insertHandler(
          WebSocketUpgradeHandler.from(
              server,
              sockets -> {
                sockets.setIdleTimeout(Duration.ZERO);
                sockets.addMapping("/socket", (request, response, callback) -> new Quiet());
              }));
    }
    server.start();
    if (context.getServletContext().getAttribute(GracefulExit.ATTRIBUTE)
        instanceof GracefulExit exit) {
      exit.addListener(
          phase -> {
            if (phase == Phase.DRAINING) {
              parking.parked.forEach(AsyncContext::complete);
            } else if (phase == Phase.CLEANING_UP) {
              System.out.println("Drained at " + System.nanoTime() + ".");
            }
          });
    }
    EmbeddedJetty.serve(server);
  }

  /** A WebSocket that says nothing. */
  public static final class Quiet implements Session.Listener.AutoDemanding {}

  private static final class Parking extends HttpServlet {
    private static final long serialVersionUID = 1;
    private final transient Queue<AsyncContext> parked = new ConcurrentLinkedQueue<>();

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) {
      AsyncContext async = request.startAsync();
      async.setTimeout(0);
      parked.add(async);
    }
  }
}
