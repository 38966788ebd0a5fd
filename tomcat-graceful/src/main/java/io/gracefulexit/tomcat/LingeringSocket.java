package io.gracefulexit.tomcat;

import io.gracefulexit.connection.LingeringClose;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler.SocketState;
import org.apache.tomcat.util.net.SocketWrapperBase;

/**
 * Takes over a socket for a {@link LingeringClose}. Tomcat would close it with the client's bytes
 * unread. The bytes are dropped below TLS, since nobody needs to understand them.
 */
final class LingeringSocket {
  private final SocketWrapperBase<?> socket;
  private final SocketChannel channel;
  private final LingeringClose close;
  private final ByteBuffer sink = ByteBuffer.allocate(4096);

  LingeringSocket(SocketWrapperBase<?> socket, SocketChannel channel, LingeringClose close) {
    this.socket = socket;
    this.channel = channel;
    this.close = close;
  }

  /** Drops what has come, and returns what Tomcat is to do with the socket. */
  SocketState read() {
    int count;
    try {
      do {
        count = channel.read(sink.clear());
      } while (count > 0 && close.dropped(count));
    } catch (IOException reset) {
      count = -1;
    }
    if (count != 0 || close.mayCloseAtOnce()) {
      return SocketState.CLOSED;
    }
    awaitBytes();
    return SocketState.SUSPENDED;
  }

  /** The lingering close has timers of its own, so Tomcat's read timeout is turned off. */
  void awaitBytes() {
    socket.setReadTimeout(-1);
    close.awaitBytes();
    socket.registerReadInterest();
  }
}
