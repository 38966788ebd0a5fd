package io.gracefulexit.jetty;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.AbstractConnector;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.NetworkConnector;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.IO;

/**
 * Closes a connector's listening socket without losing its accept queue, which the kernel resets on
 * a close. {@code Connector.shutdown()} would lose it, and give busy connections a 1 s timeout too.
 */
final class ListeningSocket {
  /** With {@code reusePort}, a knock may go to another process, so it can take several. */
  private static final int MOST_KNOCKS = 100;

  private static final long KNOCK_EVERY_MILLIS = 2;
  private static final long PARK_MILLIS = 50;
  private static final long SELECTOR_MILLIS = 1000;

  /** Ends the emptying of a queue that fills as fast as we can take from it. */
  private static final int MOST_QUEUED = 65_536;

  private ListeningSocket() {}

  /** Returns false, having done nothing, for a connector that doesn't accept from a socket. */
  static boolean close(Connector any) {
    SelectorManager selectors = any.getBean(SelectorManager.class);
    if (!(any instanceof AbstractConnector connector) || selectors == null) {
      return false;
    }
    if (!(connector.getTransport() instanceof ServerSocketChannel listener)) {
      return !connector.isRunning();
    }
    List<SocketChannel> queued = new ArrayList<>();
    try (listener) {
      connector.setAccepting(false);
      if (listener.isBlocking()) {
        SocketAddress address = ownAddress(listener);
        parkAcceptors(address, connector.getAcceptors(), selectors);
        stopBlocking(listener, address);
      } else {
        leaveSelectors(listener, selectors);
      }
      if (!listener.isBlocking()) {
        takeQueue(listener, queued);
      }
    } catch (ClosedChannelException closedAlready) {
      // Then there is no queue to save.
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      // Only after the close: each moment between the last accept and the close can lose a client.
      queued.forEach(socket -> handOver(socket, connector, selectors));
    }
    if (connector instanceof NetworkConnector network) {
      network.close();
    }
    keepClosed(connector);
    return true;
  }

  /**
   * A connection limit turns accepting back on, and the acceptors would spin on the closed port.
   */
  static void keepClosed(Connector any) {
    if (any instanceof AbstractConnector connector
        && connector.isRunning()
        && connector.getAcceptors() > 0
        && connector.isAccepting()) {
      connector.setAccepting(false);
    }
  }

  /** For the next start. Only acceptor threads heed the flag that {@link #close} has cleared. */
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
   * An acceptor heeds the flag only after its next connection, and an interrupt would close the
   * channel. So give each one a connection. One that wasn't blocked takes none, so the wait is
   * short.
   */
  private static void parkAcceptors(SocketAddress address, int acceptors, SelectorManager selectors)
      throws InterruptedException {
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
        knock(address);
      }
      parked.await(PARK_MILLIS, TimeUnit.MILLISECONDS);
    } finally {
      selectors.removeEventListener(counter);
    }
  }

  /** The switch needs the channel's lock, which an acceptor holds for as long as it blocks. */
  private static void stopBlocking(ServerSocketChannel listener, SocketAddress address)
      throws InterruptedException {
    CountDownLatch free = new CountDownLatch(1);
    Thread switcher =
        new Thread(
            () -> {
              try {
                listener.configureBlocking(false);
                free.countDown();
              } catch (IOException closedMeanwhile) {
                // The knocking has given up.
              }
            },
            "graceful-exit listener");
    switcher.setDaemon(true);
    switcher.start();
    for (int knocks = 0;
        knocks < MOST_KNOCKS && !free.await(KNOCK_EVERY_MILLIS, TimeUnit.MILLISECONDS);
        knocks++) {
      knock(address);
    }
  }

  private static SocketAddress ownAddress(ServerSocketChannel listener) throws IOException {
    SocketAddress bound = listener.getLocalAddress();
    return bound instanceof InetSocketAddress inet && inet.getAddress().isAnyLocalAddress()
        ? new InetSocketAddress(InetAddress.getLoopbackAddress(), inet.getPort())
        : bound;
  }

  private static void knock(SocketAddress address) {
    try (SocketChannel socket =
        address instanceof InetSocketAddress
            ? SocketChannel.open()
            : SocketChannel.open(StandardProtocolFamily.UNIX)) {
      socket.configureBlocking(false);
      socket.connect(address);
    } catch (IOException queueIsFull) {
      // Then no acceptor is blocked.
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
            // This one runs after the next select, which is what drops a cancelled key.
            managed.submit(next -> dropped.countDown());
          });
    }
    dropped.await(SELECTOR_MILLIS, TimeUnit.MILLISECONDS);
  }

  private static void takeQueue(ServerSocketChannel listener, List<SocketChannel> queued)
      throws IOException {
    for (SocketChannel socket = listener.accept(); socket != null; socket = listener.accept()) {
      queued.add(socket);
      if (queued.size() == MOST_QUEUED) {
        return;
      }
    }
  }

  private static void handOver(
      SocketChannel socket, Connector connector, SelectorManager selectors) {
    try {
      socket.configureBlocking(false);
      if (connector instanceof ServerConnector tcp) {
        socket.setOption(StandardSocketOptions.TCP_NODELAY, tcp.getAcceptedTcpNoDelay());
      }
      selectors.accept(socket);
    } catch (IOException clientHasLeft) {
      IO.close(socket);
    }
  }
}
