package io.gracefulexit.tomcat;

import io.gracefulexit.connection.LingeringClose;
import io.gracefulexit.host.Attachment;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.concurrent.atomic.AtomicInteger;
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
  private final Attachment attachment;
  private final ByteBuffer sink = ByteBuffer.allocate(4096);

  /** Numbers the pauses, so that a pause's timer can tell whether bytes have come since. */
  private final AtomicInteger pauses = new AtomicInteger();

  LingeringSocket(
      SocketWrapperBase<?> socket,
      SocketChannel channel,
      LingeringClose close,
      Attachment attachment) {
    this.socket = socket;
    this.channel = channel;
    this.close = close;
    this.attachment = attachment;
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

  /** Tomcat checks its own read timeout only once a second, so the pause has a timer instead. */
  void awaitBytes() {
    socket.setReadTimeout(-1);
    socket.registerReadInterest();
    pause(pauses.incrementAndGet());
  }

  private void pause(int number) {
    if (!close.pause().isZero()) {
      attachment.after(close.pause(), () -> pauseEnded(number));
    }
  }

  private void pauseEnded(int number) {
    if (number != pauses.get() || socket.isClosed()) {
      return;
    }
    if (close.mayCloseAfterPause()) {
      socket.close();
    } else {
      pause(number);
    }
  }
}
