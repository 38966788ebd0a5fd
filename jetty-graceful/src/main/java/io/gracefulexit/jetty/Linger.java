package io.gracefulexit.jetty;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.options.Option;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.io.AbstractConnection;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.BufferUtil;

/**
 * Takes over an HTTP/1 connection after its last response, and drops what the client still sends: a
 * rejected body, a pipelined request. Jetty would close at the first such byte, and the reset that
 * follows can destroy the response before the client has read it.
 */
final class Linger extends AbstractConnection implements Connection.UpgradeTo {
  /** How long a client may pause while it sends a body that nobody reads. */
  private static final long BODY_PAUSE_MILLIS = 2000;

  private static final long LEAST_PAUSE_MILLIS = 50;
  private static final int BUFFER_BYTES = 4096;

  /** Not from Jetty's pool, whose methods differ between 12.0 and 12.1. */
  private final ByteBuffer sink = BufferUtil.allocate(BUFFER_BYTES);

  private final Link link;
  private final UnreadBody body;
  private final long pauseMillis;
  private boolean mayCloseAtOnce;

  /**
   * @param small whether the response is on its way whole, so that a late reset can't cut it
   * @param served whether the application made the response
   * @param bodyRead whether the request has been read to its end
   */
  Linger(EndPoint endPoint, Link link, boolean small, boolean served, boolean bodyRead) {
    super(endPoint, link.port().connector().getExecutor());
    Attachment attachment = link.port().attachment();
    long window = attachment.options().get(Option.LAST_REQUEST_WINDOW).toMillis();
    this.link = link;
    this.body = new UnreadBody(!served);
    // Where the system can't tell that a response has arrived, the client's close is the only sign.
    this.pauseMillis =
        small || attachment.deliveries().canTell()
            ? Math.max(window, bodyRead ? LEAST_PAUSE_MILLIS : BODY_PAUSE_MILLIS)
            : endPoint.getIdleTimeout();
    this.mayCloseAtOnce = small && bodyRead;
  }

  @Override
  public void onUpgradeTo(ByteBuffer pipelined) {
    if (pipelined.hasRemaining()) {
      mayCloseAtOnce = false;
      // A client that sends ahead may not have read its earlier responses either.
      link.carriesLargeResponse();
    }
  }

  /** After a close, the client's next byte would reset the connection, and lose the rest. */
  @Override
  public boolean onIdleExpired(TimeoutException timeout) {
    return !link.isResponseUndelivered();
  }

  @Override
  public void onOpen() {
    super.onOpen();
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
        body.dropped(Math.max(0, filled));
      } while (filled > 0 && !body.timeLeft().isZero());
    } catch (IOException reset) {
      filled = -1;
    }
    if (filled != 0 || (mayCloseAtOnce && body.isEmptySoFar())) {
      getEndPoint().close();
    } else {
      getEndPoint().setIdleTimeout(pauseMillis);
      fillInterested();
    }
  }
}
