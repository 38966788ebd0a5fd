package io.gracefulexit.tomcat;

import io.gracefulexit.connection.AcceptQueue;
import java.io.IOException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import org.apache.tomcat.util.net.Acceptor;
import org.apache.tomcat.util.net.NioEndpoint;
import org.apache.tomcat.util.threads.LimitLatch;
import org.jspecify.annotations.Nullable;

/**
 * Closes an endpoint's listening socket without losing its accept queue. Tomcat's own graceful
 * close resets that queue, and drops the connection that its acceptor takes last. Here the acceptor
 * is parked at the connection limit instead, which it checks before each accept.
 */
final class ListeningSocket {
  private final NioEndpoint endpoint;
  private final AcceptQueue queue;
  private volatile @Nullable Integer maxConnections;

  ListeningSocket(NioEndpoint endpoint, AcceptQueue queue) {
    this.endpoint = endpoint;
    this.queue = queue;
  }

  /**
   * An acceptor that waits at {@code maxConnections} is left there until the close. Parking wakes
   * it, and it would let one client past the limit before the drain has begun.
   */
  void pauseUnlessFull() {
    LimitLatch limit = TomcatInternals.CONNECTION_LIMIT.get(endpoint);
    if (limit == null || !limit.hasQueuedThreads()) {
      pause();
    }
  }

  private void pause() {
    ServerSocketChannel listener = TomcatInternals.LISTENER.get(endpoint);
    if (listener != null && endpoint.isRunning()) {
      queue.pause(listener, () -> parkAcceptor(listener));
    }
  }

  void close() {
    try {
      pause();
    } finally {
      queue.close(this::handOver);
    }
  }

  private void parkAcceptor(ServerSocketChannel listener) throws IOException, InterruptedException {
    maxConnections = endpoint.getMaxConnections();
    LimitLatch earlier = TomcatInternals.CONNECTION_LIMIT.get(endpoint);
    LimitLatch limit =
        new LimitLatch(0) {
          /** A connection that closes makes no room. */
          @Override
          public long countDown() {
            return 0;
          }
        };
    TomcatInternals.CONNECTION_LIMIT.set(endpoint, limit);
    // An endpoint with no maximum would not look at the latch.
    TomcatInternals.MAX_CONNECTIONS.set(endpoint, 0);
    if (earlier != null) {
      earlier.releaseAll();
    }
    // A paused acceptor takes no connection anyway.
    AcceptQueue.knockUntil(listener, () -> limit.hasQueuedThreads() || endpoint.isPaused());
  }

  private void handOver(SocketChannel socket) {
    try {
      if (!Objects.equals(TomcatInternals.ADOPT_SOCKET.call(endpoint, socket), true)) {
        socket.close();
      }
    } catch (IOException clientHasLeft) {
      // Tomcat has logged what went wrong, and there is nobody to answer.
    }
  }

  /** Makes Tomcat's stop expect the closed socket, and its next start bind a new one. */
  void beforeStop() {
    if (maxConnections != null) {
      // Tomcat would try to wake a running acceptor with a connection, and log that it can't.
      TomcatInternals.ACCEPTOR_STATE.set(
          TomcatInternals.ACCEPTOR.get(endpoint), Acceptor.AcceptorState.PAUSED);
      TomcatInternals.BIND_STATE.setConstant(endpoint, "SOCKET_CLOSED_ON_STOP");
    }
  }

  void restore() {
    Integer before = maxConnections;
    if (before != null) {
      TomcatInternals.MAX_CONNECTIONS.set(endpoint, before);
    }
  }
}
