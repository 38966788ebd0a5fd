package io.gracefulexit.jetty;

import io.gracefulexit.connection.AcceptQueue;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.AbstractConnector;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.NetworkConnector;
import org.eclipse.jetty.server.ServerConnector;

/**
 * Closes a connector's listening socket without losing its accept queue, which the kernel resets on
 * a close. {@code Connector.shutdown()} would lose it, and give busy connections a 1 s timeout too.
 */
final class ListeningSocket {
  private static final long PARK_MILLIS = 50;
  private static final long SELECTOR_MILLIS = 1000;

  private ListeningSocket() {}

  /** Returns false, having done nothing, for a connector that doesn't accept from a socket. */
  static boolean pause(Connector any, AcceptQueue queue) {
    SelectorManager selectors = any.getBean(SelectorManager.class);
    if (!(any instanceof AbstractConnector connector)
        || selectors == null
        || !(connector.getTransport() instanceof ServerSocketChannel listener)) {
      return false;
    }
    queue.pause(
        listener,
        () -> {
          connector.setAccepting(false);
          if (listener.isBlocking()) {
            parkAcceptors(listener, connector.getAcceptors(), selectors);
          } else {
            leaveSelectors(listener, selectors);
          }
        });
    return true;
  }

  /** Tells the connector that its paused socket has closed. */
  static void closed(Connector connector) {
    if (connector instanceof NetworkConnector network) {
      network.close();
    }
    keepClosed(connector);
  }

  /** A limit may turn accepting back on, and the acceptors would spin on the closed port. */
  static void keepClosed(Connector any) {
    if (any instanceof AbstractConnector connector
        && connector.isRunning()
        && connector.getAcceptors() > 0
        && connector.isAccepting()) {
      connector.setAccepting(false);
    }
  }

  /**
   * Prepares the next start. Only acceptor threads heed the flag that {@link #pause} has cleared.
   */
  static void allowAccepting(Connector any) {
    if (any instanceof AbstractConnector connector && connector.getAcceptors() > 0) {
      try {
        connector.setAccepting(true);
      } catch (RuntimeException unixDomain) {
        // That connector sets the flag, then tries to accept from a channel that it no longer has.
      }
    }
  }

  /**
   * An acceptor sees that accepting is off only after its next connection, so each acceptor is
   * given a connection. An acceptor that wasn't blocked takes none, which is why the wait is short.
   */
  private static void parkAcceptors(
      ServerSocketChannel listener, int acceptors, SelectorManager selectors)
      throws IOException, InterruptedException {
    CountDownLatch parked = new CountDownLatch(acceptors);
    SelectorManager.AcceptListener counter =
        new SelectorManager.AcceptListener() {
          @Override
          public void onAccepting(SelectableChannel channel) {
            parked.countDown();
          }
        };
    selectors.addEventListener(counter);
    try {
      for (int knocks = 0; knocks < acceptors; knocks++) {
        AcceptQueue.knock(listener);
      }
      parked.await(PARK_MILLIS, TimeUnit.MILLISECONDS);
    } finally {
      selectors.removeEventListener(counter);
    }
  }

  /** With {@code acceptors=0}, the port stays open until each selector has dropped its key. */
  private static void leaveSelectors(ServerSocketChannel listener, SelectorManager manager)
      throws InterruptedException {
    List<ManagedSelector> selectors = List.copyOf(manager.getBeans(ManagedSelector.class));
    CountDownLatch dropped = new CountDownLatch(selectors.size());
    for (ManagedSelector managed : selectors) {
      managed.submit(
          selector -> {
            SelectionKey key = listener.keyFor(selector);
            if (key != null) {
              key.cancel();
            }
            // The second task runs after the next select, which is what drops a cancelled key.
            managed.submit(next -> dropped.countDown());
          });
    }
    dropped.await(SELECTOR_MILLIS, TimeUnit.MILLISECONDS);
  }

  static void handOver(SocketChannel socket, Connector connector) throws IOException {
    socket.configureBlocking(false);
    if (connector instanceof ServerConnector tcp) {
      socket.setOption(StandardSocketOptions.TCP_NODELAY, tcp.getAcceptedTcpNoDelay());
    }
    connector.getBean(SelectorManager.class).accept(socket);
  }
}
