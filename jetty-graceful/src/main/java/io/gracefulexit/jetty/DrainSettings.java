package io.gracefulexit.jetty;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.NetworkConnector;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** Changes the settings that would lose work or time in a drain, and puts them back. */
final class DrainSettings {
  /**
   * The properties of Jetty's two connection limits. They are reached by name, since each limit is
   * missing or deprecated in some release of Jetty.
   */
  private static final List<String> LIMITS = List.of("MaxNetworkConnectionCount", "MaxConnections");

  /** How long the pool's stop waits for threads whose requests have been given up. */
  private static final long ABANDONED_THREADS_MILLIS = 200;

  private final Deque<Runnable> undo = new ConcurrentLinkedDeque<>();

  /**
   * When an HTTP/2 client leaves, Jetty ends its async request while the application works on. With
   * this off the request lasts until the application completes it, as it does on HTTP/1.1.
   */
  void keepAsyncRequests(Connector connector) {
    for (ConnectionFactory factory : connector.getConnectionFactories()) {
      if (factory instanceof HttpConfiguration.ConnectionFactory http
          && http.getHttpConfiguration().isNotifyRemoteAsyncErrors()) {
        http.getHttpConfiguration().setNotifyRemoteAsyncErrors(false);
        undo.push(() -> http.getHttpConfiguration().setNotifyRemoteAsyncErrors(true));
      }
    }
  }

  /**
   * A connection limit would close the connections that the drain takes from the accept queue. No
   * more can come after them, so the length of that queue is the limit from here on. Connectors may
   * share a limit, and the lock keeps the undoing in order.
   */
  synchronized void liftConnectionLimits(Connector connector) {
    for (SelectorManager.AcceptListener limit :
        connector.getBeans(SelectorManager.AcceptListener.class)) {
      for (String property : LIMITS) {
        try {
          Object most = limit.getClass().getMethod("get" + property).invoke(limit);
          Method setter = limit.getClass().getMethod("set" + property, int.class);
          setter.invoke(limit, Integer.MAX_VALUE);
          undo.push(() -> restoreLimit(setter, limit, most));
          clearIfReached(limit, connector);
        } catch (ReflectiveOperationException notALimit) {
          // Other listeners close no connections.
        }
      }
    }
  }

  /**
   * A limit that has been reached turns accepting back on at its next event, which must not come
   * while the port is paused. So it is given that event now: a connection that fails. A Unix-domain
   * connector is spared, because Jetty closes its socket when accepting is turned back on.
   */
  private static void clearIfReached(SelectorManager.AcceptListener limit, Connector connector) {
    if (connector instanceof ServerConnector tcp
        && !tcp.isAccepting()
        && tcp.isOpen()
        && Arrays.stream(tcp.getServer().getConnectors())
            .allMatch(NetworkConnector.class::isInstance)) {
      try (SocketChannel none = SocketChannel.open()) {
        limit.onAccepting(none);
        limit.onAcceptFailed(none, new ClosedChannelException());
      } catch (IOException outOfDescriptors) {
        // At worst, an acceptor then wakes to find no connection, and Jetty logs that.
      }
    }
  }

  /** The drain has done its waiting. Jetty would wait seconds more for the same requests. */
  void shortenStopTimeouts(Server server) {
    long serverTimeout = server.getStopTimeout();
    server.setStopTimeout(0);
    undo.push(() -> server.setStopTimeout(serverTimeout));
    if (server.getThreadPool() instanceof QueuedThreadPool pool) {
      long poolTimeout = pool.getStopTimeout();
      pool.setStopTimeout(Math.min(poolTimeout, ABANDONED_THREADS_MILLIS));
      undo.push(() -> pool.setStopTimeout(poolTimeout));
    }
  }

  private static void restoreLimit(Method setter, Object limit, Object most) {
    try {
      setter.invoke(limit, most);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Can't restore " + limit, e);
    }
  }

  /** Undoes the changes from the last to the first, since connectors may share a limit. */
  void restore() {
    for (Runnable change = undo.poll(); change != null; change = undo.poll()) {
      change.run();
    }
  }
}
