package io.gracefulexit.tomcat;

import io.gracefulexit.delivery.Deliveries;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.coyote.AbstractProcessor;
import org.apache.tomcat.util.net.Nio2Endpoint.Nio2SocketWrapper;
import org.apache.tomcat.util.net.SocketWrapperBase;

/** Makes a drain wait for a large response on a connector whose sockets it does not track. */
final class UntrackedDelivery {
  private UntrackedDelivery() {}

  /**
   * @param file whether Tomcat will send the body from a file, after the request has ended
   */
  static void report(
      AbstractProcessor processor, boolean file, Deliveries deliveries, Duration idleTimeout) {
    SocketWrapperBase<?> socket = TomcatInternals.PROCESSOR_SOCKET.get(processor);
    if (socket == null) {
      return;
    }
    deliveries.sent(socket.getLocalPort(), socket.getRemotePort(), idleTimeout);
    if (file && TomcatInternals.STREAM.isIn(processor)) {
      AtomicInteger streams =
          TomcatInternals.STREAM_COUNT.get(TomcatInternals.STREAM_SESSION.get(processor));
      deliveries.sending(socket, () -> !socket.isClosed() && streams.get() > 0);
    } else if (file && socket instanceof Nio2SocketWrapper nio2) {
      deliveries.sending(
          socket, () -> !nio2.isClosed() && (isInAnEvent(nio2) || nio2.getSendfileData() != null));
    }
  }

  /**
   * Tomcat gives the file to the socket before the request's event ends. The lock's getter is
   * called by name, because its type differs between releases.
   */
  private static boolean isInAnEvent(SocketWrapperBase<?> socket) {
    try {
      return SocketWrapperBase.class.getMethod("getLock").invoke(socket)
              instanceof ReentrantLock lock
          && lock.isLocked();
    } catch (ReflectiveOperationException noSuchLock) {
      return false;
    }
  }
}
