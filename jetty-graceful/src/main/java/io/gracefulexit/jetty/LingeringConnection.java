package io.gracefulexit.jetty;

import io.gracefulexit.connection.LingeringClose;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.Executor;
import org.eclipse.jetty.io.AbstractConnection;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.BufferUtil;

/**
 * Takes over an HTTP/1 connection for a {@link LingeringClose}. Jetty's own connection would close
 * at the first byte that comes after the last response.
 */
final class LingeringConnection extends AbstractConnection implements Connection.UpgradeTo {
  /** It is not from Jetty's pool, whose methods differ between 12.0 and 12.1. */
  private final ByteBuffer sink = BufferUtil.allocate(4096);

  private final LingeringClose close;

  LingeringConnection(EndPoint endPoint, Executor executor, LingeringClose close) {
    super(endPoint, executor);
    this.close = close;
  }

  @Override
  public void onUpgradeTo(ByteBuffer pipelined) {
    if (pipelined.hasRemaining()) {
      close.pipelined();
    }
  }

  @Override
  public void onOpen() {
    super.onOpen();
    // The lingering close has timers of its own.
    getEndPoint().setIdleTimeout(0);
    getEndPoint().shutdownOutput();
    onFillable();
  }

  @Override
  public void onFillable() {
    int filled;
    try {
      do {
        BufferUtil.clear(sink);
        filled = getEndPoint().fill(sink);
      } while (filled > 0 && close.dropped(filled));
    } catch (IOException reset) {
      filled = -1;
    }
    if (filled != 0 || close.mayCloseAtOnce()) {
      getEndPoint().close();
    } else {
      close.awaitBytes();
      fillInterested();
    }
  }
}
