package io.gracefulexit.benchmarks.cost;

import com.sun.management.ThreadMXBean;
import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import io.gracefulexit.benchmarks.app.EmbeddedJetty;
import io.gracefulexit.benchmarks.app.Variant;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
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

  /** Answers the fields of a {@link Reading}. {@code /meter/heap} collects the garbage first. */
  private static final class Meter extends HttpServlet {
    private static final long serialVersionUID = 1;

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response)
        throws IOException {
      if ("/heap".equals(request.getPathInfo())) {
        ManagementFactory.getMemoryMXBean().gc();
      }
      ThreadMXBean threads = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
      long heap =
          ManagementFactory.getMemoryPoolMXBeans().stream()
              .filter(pool -> pool.getCollectionUsage() != null)
              .mapToLong(pool -> pool.getCollectionUsage().getUsed())
              .sum();
      response
          .getWriter()
          .print(
              cpuNanos(threads)
                  + " "
                  + Arrays.stream(threads.getThreadAllocatedBytes(threads.getAllThreadIds())).sum()
                  + " "
                  + heap
                  + " "
                  + threads.getThreadCount());
    }

    /** Of Java's threads and the collector. The compiler's comes in bursts, and ends in time. */
    private static long cpuNanos(ThreadMXBean threads) {
      long collecting =
          ManagementFactory.getGarbageCollectorMXBeans().stream()
              .mapToLong(GarbageCollectorMXBean::getCollectionTime)
              .sum();
      return Arrays.stream(threads.getThreadCpuTime(threads.getAllThreadIds())).sum()
          + TimeUnit.MILLISECONDS.toNanos(collecting);
    }
  }
}
