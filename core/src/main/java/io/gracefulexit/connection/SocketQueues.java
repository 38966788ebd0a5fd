package io.gracefulexit.connection;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.IllegalBlockingModeException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;

/** What the kernel still holds for a socket. Where the system can't tell, the answer is no. */
final class SocketQueues {
  private SocketQueues() {}

  static boolean hasUnread(SocketChannel socket) {
    try {
      return socket.socket().getInputStream().available() > 0;
    } catch (UnsupportedOperationException unixDomain) {
      return isReady(socket, SelectionKey.OP_READ, false);
    } catch (IOException closed) {
      return false;
    }
  }

  /**
   * Whether a slow client has yet to take the end of a response. After a close, the client's next
   * byte, such as an HTTP/2 window update, would reset the connection and lose the rest. Java can't
   * read the length of the queue, but with the smallest buffer a socket is writable only when that
   * is short.
   */
  static boolean hasUnsent(SocketChannel socket) {
    try {
      int size = socket.getOption(StandardSocketOptions.SO_SNDBUF);
      socket.setOption(StandardSocketOptions.SO_SNDBUF, 1);
      boolean writable = isReady(socket, SelectionKey.OP_WRITE, true);
      socket.setOption(StandardSocketOptions.SO_SNDBUF, size);
      return !writable;
    } catch (IOException closed) {
      return false;
    }
  }

  private static boolean isReady(SocketChannel socket, int operation, boolean ifUnknown) {
    try (Selector selector = Selector.open()) {
      socket.register(selector, operation);
      return selector.selectNow() > 0;
    } catch (IOException | IllegalBlockingModeException closedOrNotSetUp) {
      return ifUnknown;
    }
  }
}
