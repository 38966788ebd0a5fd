package io.gracefulexit.delivery;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;

/**
 * A loopback connection of this process to itself, whose send queue is full until it is closed. A
 * table of sockets that shows no queue meanwhile shows none at all, as on gVisor.
 */
final class QueueProbe implements Closeable {
  private static final int BUFFER_BYTES = 4096;
  private static final int CONNECT_MILLIS = 1000;

  /** Far more than the buffers hold. It ends the writing on a system that ignores their sizes. */
  private static final int MOST_WRITES = 256;

  private final ServerSocketChannel listener;
  private final SocketChannel sender;

  private QueueProbe(ServerSocketChannel listener, SocketChannel sender) {
    this.listener = listener;
    this.sender = sender;
  }

  static QueueProbe open() throws IOException {
    ServerSocketChannel listener = ServerSocketChannel.open();
    Closeable opened = listener;
    try {
      QueueProbe probe = new QueueProbe(listener, SocketChannel.open());
      opened = probe;
      probe.fill();
      return probe;
    } catch (IOException | RuntimeException e) {
      opened.close();
      throw e;
    }
  }

  /** The listener never accepts the connection, so nothing reads what is written. */
  private void fill() throws IOException {
    listener.setOption(StandardSocketOptions.SO_RCVBUF, BUFFER_BYTES);
    listener.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 1);
    sender.setOption(StandardSocketOptions.SO_SNDBUF, BUFFER_BYTES);
    sender.socket().connect(listener.getLocalAddress(), CONNECT_MILLIS);
    sender.configureBlocking(false);
    ByteBuffer bytes = ByteBuffer.allocate(16 * BUFFER_BYTES);
    int writes = 0;
    while (writes < MOST_WRITES && sender.write(bytes.clear()) > 0) {
      writes++;
    }
  }

  /** The listener closes first, which resets the connection and so drops its queue. */
  @Override
  public void close() throws IOException {
    try (sender) {
      listener.close();
    }
  }
}
