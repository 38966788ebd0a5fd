package io.gracefulexit.it.client;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Reads at a steady rate and never pauses. Its receive buffer is small, so what it has not read is
 * still with the server's kernel, and is lost if the server's network goes.
 */
public final class SlowReader extends FilterInputStream {
  private static final int RECEIVE_BUFFER_BYTES = 16 * 1024;
  private static final int READ_TIMEOUT_MILLIS = 10_000;

  private final int bytesPerSecond;
  private long total;

  private SlowReader(InputStream in, int bytesPerSecond) {
    super(in);
    this.bytesPerSecond = bytesPerSecond;
  }

  public static RawClient connect(InetSocketAddress server, int bytesPerSecond) throws IOException {
    return connect(new Socket(), server, bytesPerSecond);
  }

  /** The socket must be unconnected, because the handshake fixes how far its window can grow. */
  public static RawClient connect(Socket socket, InetSocketAddress server, int bytesPerSecond)
      throws IOException {
    socket.setReceiveBufferSize(RECEIVE_BUFFER_BYTES);
    socket.setSoTimeout(READ_TIMEOUT_MILLIS);
    socket.setTcpNoDelay(true);
    socket.connect(server);
    return new RawClient(
        new SlowReader(socket.getInputStream(), bytesPerSecond), socket.getOutputStream());
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int count;
    try {
      count = in.read(bytes, offset, Math.min(length, RECEIVE_BUFFER_BYTES));
    } catch (IOException e) {
      throw new IOException(e + ", after " + total + " bytes", e);
    }
    if (count > 0) {
      total += count;
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(count) / bytesPerSecond);
    }
    return count;
  }
}
