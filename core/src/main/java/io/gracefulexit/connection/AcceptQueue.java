package io.gracefulexit.connection;

import io.gracefulexit.execution.DaemonThreads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** Empties a listening socket's accept queue, whose connections the kernel resets at a close. */
public final class AcceptQueue {
  /** With {@code reusePort}, a knock may go to another process, so several may be needed. */
  private static final int MOST_KNOCKS = 100;

  private static final int PAUSES_PER_KNOCK = 3;

  /** Ends the emptying of a queue that fills as fast as connections are taken from it. */
  private static final int MOST_QUEUED = 65_536;

  private AcceptQueue() {}

  /** Adds the waiting connections to the list. The container must have stopped accepting. */
  public static void take(ServerSocketChannel listener, List<SocketChannel> queued)
      throws IOException, InterruptedException {
    if (listener.isBlocking()) {
      stopBlocking(listener);
    }
    while (!listener.isBlocking() && queued.size() < MOST_QUEUED) {
      SocketChannel socket = listener.accept();
      if (socket == null) {
        return;
      }
      queued.add(socket);
    }
  }

  /**
   * The switch needs the channel's lock, which an acceptor thread holds for as long as it blocks.
   */
  private static void stopBlocking(ServerSocketChannel listener)
      throws IOException, InterruptedException {
    AtomicBoolean free = new AtomicBoolean();
    Runnable change =
        () -> {
          try {
            listener.configureBlocking(false);
            free.set(true);
          } catch (IOException closedMeanwhile) {
            // The knocking has given up.
          }
        };
    DaemonThreads.named("listener").newThread(change).start();
    knockUntil(listener, free::get);
  }

  /** Knocks until the container's acceptor has let go, or many knocks have not helped. */
  public static void knockUntil(ServerSocketChannel listener, BooleanSupplier done)
      throws IOException, InterruptedException {
    for (int pauses = 1;
        pauses <= MOST_KNOCKS * PAUSES_PER_KNOCK && !done.getAsBoolean();
        pauses++) {
      if (pauses % PAUSES_PER_KNOCK == 0) {
        knock(listener);
      }
      Thread.sleep(1);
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
