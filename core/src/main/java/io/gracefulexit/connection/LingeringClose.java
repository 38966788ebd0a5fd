package io.gracefulexit.connection;

import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * Decides when to close an HTTP/1 connection after its last response. Until then the adapter reads
 * and drops what the client still sends, such as a rejected body or a pipelined request. A close
 * with bytes unread resets the connection, which can destroy the response before the client has
 * read it.
 */
public final class LingeringClose {
  /** How long a client may pause while it sends a body that nobody reads. */
  private static final Duration BODY_PAUSE = Duration.ofSeconds(2);

  private static final Duration LEAST_PAUSE = Duration.ofMillis(50);

  private final TrackedConnection connection;
  private final UnreadBody body;
  private final Duration pause;
  private boolean clientIsDone;

  LingeringClose(
      TrackedConnection connection, Admission admission, boolean small, boolean bodyRead) {
    Attachment attachment = connection.connector.attachment();
    Duration window = attachment.options().get(Option.LAST_REQUEST_WINDOW);
    this.connection = connection;
    this.body = new UnreadBody(!admission.isWork());
    this.clientIsDone = small && bodyRead;
    // Where the system can't tell that a response has arrived, the client's close is the only sign.
    this.pause =
        small || attachment.deliveries().canTell()
            ? Collections.max(List.of(window, bodyRead ? LEAST_PAUSE : BODY_PAUSE))
            : connection.connector.idleTimeout();
  }

  /** The container had already read the start of another request. */
  public void pipelined() {
    clientIsDone = false;
    // A client that sends ahead may not have read its earlier responses either.
    connection.commit(-1);
  }

  /** Counts the bytes of one read, and returns whether the adapter may read on. */
  public boolean dropped(int bytes) {
    clientIsDone &= bytes == 0;
    body.dropped(bytes);
    return !body.timeLeft().isZero();
  }

  /** Whether to close without a pause, now that there is nothing to read. */
  public boolean mayCloseAtOnce() {
    return clientIsDone;
  }

  /** How long to wait for more bytes or for the client's close. Zero is no limit. */
  public Duration pause() {
    return pause;
  }

  /** Whether to close after a pause in which nothing came, or else to pause again. */
  public boolean mayCloseAfterPause() {
    return !connection.isResponseUndelivered();
  }
}
