package io.gracefulexit.jetty;

import io.gracefulexit.delivery.Deliveries;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.eclipse.jetty.io.Connection;

/** What the kernel still holds for a socket. A question that it can't answer gets a no. */
final class SocketQueues {
  private SocketQueues() {}

  static boolean hasUnread(SocketChannel socket) {
    try {
      return socket.socket().getInputStream().available() > 0;
    } catch (IOException | UnsupportedOperationException closedOrNotTcp) {
      return false;
    }
  }

  /**
   * Whether a slow client has yet to take the end of a response. After a close, its next byte, such
   * as an HTTP/2 window update, would reset the connection and lose the rest. Java can't read the
   * length of the queue, but with the smallest buffer a socket is writable only when that is short.
   */
  static boolean hasUnsent(SocketChannel socket, Connection connection) {
    if (connection.getBytesOut() <= Deliveries.SMALL) {
      return false;
    }
    try (Selector selector = Selector.open()) {
      int size = socket.getOption(StandardSocketOptions.SO_SNDBUF);
      socket.setOption(StandardSocketOptions.SO_SNDBUF, 1);
      socket.register(selector, SelectionKey.OP_WRITE);
      boolean writable = selector.selectNow() > 0;
      socket.setOption(StandardSocketOptions.SO_SNDBUF, size);
      return !writable;
    } catch (IOException closed) {
      return false;
    }
  }
}
