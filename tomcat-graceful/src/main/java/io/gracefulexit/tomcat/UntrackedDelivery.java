package io.gracefulexit.tomcat;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.host.PrivateMembers;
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
  static void report(TomcatConnector connector, AbstractProcessor processor, boolean file) {
    TomcatInternals.Sockets sockets = connector.use(TomcatInternals.Sockets.FOUND);
    SocketWrapperBase<?> socket =
        sockets == null ? null : PrivateMembers.read(sockets.ofProcessor(), processor);
    if (socket == null) {
      return;
    }
    Deliveries deliveries = connector.deliveries();
    deliveries.sent(socket.getLocalPort(), socket.getRemotePort(), connector.idleTimeout());
    TomcatInternals.Http2 http2 =
        TomcatInternals.isOfHttp2(processor) ? connector.use(TomcatInternals.Http2.FOUND) : null;
    if (file && http2 != null) {
      Object session = PrivateMembers.read(http2.session(), processor);
      deliveries.sending(socket, () -> !socket.isClosed() && http2.hasStreams(session));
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
