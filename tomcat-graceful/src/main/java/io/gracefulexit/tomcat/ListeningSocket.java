package io.gracefulexit.tomcat;

import io.gracefulexit.connection.AcceptQueue;
import io.gracefulexit.host.PrivateMembers;
import java.io.IOException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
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
  private final TomcatInternals.Port port;
  private volatile @Nullable Integer maxConnections;

  ListeningSocket(NioEndpoint endpoint, AcceptQueue queue, TomcatInternals.Port port) {
    this.port = port;
    this.endpoint = endpoint;
    this.queue = queue;
  }

  void pause() {
    ServerSocketChannel listener = PrivateMembers.read(port.socket(), endpoint);
    if (listener != null && endpoint.isRunning()) {
      queue.pause(listener, () -> parkAcceptor(listener));
    }
  }

  private void parkAcceptor(ServerSocketChannel listener) throws IOException, InterruptedException {
    maxConnections = endpoint.getMaxConnections();
    LimitLatch earlier = PrivateMembers.read(port.limit(), endpoint);
    CountDownLatch parked = new CountDownLatch(1);
    LimitLatch limit =
        new LimitLatch(0) {
          @Override
          public void countUpOrAwait() throws InterruptedException {
            parked.countDown();
            super.countUpOrAwait();
          }

          /** Tomcat's stop must also wake an acceptor that waits at the earlier latch. */
          @Override
          public boolean releaseAll() {
            if (earlier != null) {
              earlier.releaseAll();
            }
            return super.releaseAll();
          }

          /** A connection that closes makes no room. */
          @Override
          public long countDown() {
            return 0;
          }
        };
    PrivateMembers.write(port.limit(), endpoint, limit);
    // An endpoint with no maximum would not look at the latch.
    endpoint.setMaxConnections(0);
    if (earlier != null) {
      // An acceptor that waits at maxConnections stays there. If it were woken, it would let one
      // client past the limit before the drain has begun.
      earlier.setLimit(0);
    }
    // A paused acceptor takes no connection anyway.
    BooleanSupplier wasWaiting =
        () -> endpoint.isPaused() || (earlier != null && earlier.hasQueuedThreads());
    if (!wasWaiting.getAsBoolean()) {
      AcceptQueue.knock(listener);
    }
    AcceptQueue.knockUntil(
        listener,
        millis -> wasWaiting.getAsBoolean() || parked.await(millis, TimeUnit.MILLISECONDS));
  }

  void handOver(SocketChannel socket) throws IOException {
    port.handOver(endpoint, socket);
  }

  void beforeStop() {
    if (maxConnections != null) {
      port.markClosed(endpoint);
    }
  }

  void restore() {
    Integer before = maxConnections;
    if (before != null) {
      endpoint.setMaxConnections(before);
    }
  }
}
