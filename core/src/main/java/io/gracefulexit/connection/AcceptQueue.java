package io.gracefulexit.connection;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.execution.DaemonThreads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Closes a listening socket without losing its accept queue, whose connections the kernel would
 * reset.
 *
 * <p>A connection that is in its handshake at the close is reset all the same. "Connection: close"
 * makes every busy client connect anew, so the socket must close before they get the word. The slow
 * part, {@link #pause}, therefore comes before {@code DRAINING}, and the close at its first
 * instant.
 */
public final class AcceptQueue {
  /** With {@code reusePort}, a knock may go to another process, so several may be needed. */
  private static final int MOST_KNOCKS = 40;

  /** How long an acceptor has to let go before the next knock. */
  private static final long KNOCK_MILLIS = 10;

  /** Ends the emptying of a queue that fills as fast as connections are taken from it. */
  private static final int MOST_QUEUED = 65_536;

  private final Object pausing = new Object();

  @GuardedBy("this")
  private final List<SocketChannel> queued = new ArrayList<>();

  private volatile @Nullable ServerSocketChannel paused;
  private volatile @Nullable IOException failure;

  /** Makes a container stop taking connections from its listening socket. */
  public interface Acceptors {
    void park() throws IOException, InterruptedException;
  }

  /** Waits until a container's acceptor has let go of the socket. */
  public interface Release {
    /** Returns as soon as the acceptor has let go, or false once the time is up. */
    boolean comesWithin(long millis) throws InterruptedException;
  }

  /** Gives a container a connection that its acceptor did not take. */
  interface Container {
    void adopt(SocketChannel socket) throws IOException;
  }

  /** Leaves new connections waiting in the queue. It may block. Only the first call counts. */
  public void pause(ServerSocketChannel listener, Acceptors acceptors) {
    synchronized (pausing) {
      if (paused != null) {
        return;
      }
      try {
        acceptors.park();
        if (listener.isBlocking()) {
          stopBlocking(listener);
        }
      } catch (ClosedChannelException closedAlready) {
        // Then there is no queue to save.
      } catch (IOException e) {
        failure = e;
      } catch (RuntimeException | OutOfMemoryError e) {
        failure = new IOException(e);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      } finally {
        paused = listener;
      }
    }
  }

  /** Takes the waiting connections and closes the socket, if it is paused. It does not block. */
  synchronized void closeIfPaused() {
    ServerSocketChannel listener = paused;
    if (listener == null) {
      return;
    }
    try (listener) {
      while (!listener.isBlocking() && queued.size() < MOST_QUEUED) {
        SocketChannel socket = listener.accept();
        if (socket == null) {
          return;
        }
        queued.add(socket);
      }
    } catch (ClosedChannelException closedAlready) {
      // Then there is no queue to save.
    } catch (IOException e) {
      failure = e;
    }
  }

  /**
   * Closes the paused socket if it is still open, and passes on the connections that waited.
   *
   * @throws UncheckedIOException afterwards, if some may have been lost
   */
  void close(Container container) {
    List<SocketChannel> taken;
    synchronized (this) {
      closeIfPaused();
      taken = List.copyOf(queued);
      queued.clear();
    }
    taken.forEach(socket -> handOver(socket, container));
    IOException failed = failure;
    if (failed != null) {
      throw new UncheckedIOException(failed);
    }
  }

  private static void handOver(SocketChannel socket, Container container) {
    try {
      container.adopt(socket);
    } catch (IOException clientHasLeft) {
      try {
        socket.close();
      } catch (IOException closedAlready) {
        // There is nobody to answer either way.
      }
    }
  }

  /**
   * The switch needs the channel's lock, which an acceptor thread holds for as long as it blocks.
   */
  private static void stopBlocking(ServerSocketChannel listener)
      throws IOException, InterruptedException {
    CountDownLatch free = new CountDownLatch(1);
    Runnable change =
        () -> {
          try {
            listener.configureBlocking(false);
            free.countDown();
          } catch (IOException closedMeanwhile) {
            // The knocking has given up.
          }
        };
    DaemonThreads.named("listener").newThread(change).start();
    knockUntil(listener, millis -> free.await(millis, TimeUnit.MILLISECONDS));
  }

  /** Knocks until the container's acceptor has let go, or many knocks have not helped. */
  public static void knockUntil(ServerSocketChannel listener, Release release)
      throws IOException, InterruptedException {
    for (int knocks = 0; knocks < MOST_KNOCKS && !release.comesWithin(KNOCK_MILLIS); knocks++) {
      knock(listener);
    }
  }

  /** Wakes a blocked acceptor thread with a connection. An interrupt would close the channel. */
  public static void knock(ServerSocketChannel listener) throws IOException {
    SocketAddress address = listener.getLocalAddress();
    if (address instanceof InetSocketAddress inet && inet.getAddress().isAnyLocalAddress()) {
      address = new InetSocketAddress(InetAddress.getLoopbackAddress(), inet.getPort());
    }
    try (SocketChannel socket =
        address instanceof InetSocketAddress
            ? SocketChannel.open()
            : SocketChannel.open(StandardProtocolFamily.UNIX)) {
      socket.configureBlocking(false);
      socket.connect(address);
    } catch (IOException queueIsFull) {
      // With a full queue, no acceptor is blocked.
    }
  }
}
