package io.gracefulexit.connection;

import io.gracefulexit.host.Admission;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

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
  private final boolean small;

  /** Numbers the pauses, so that the end of a pause can tell whether bytes have come since. */
  private final AtomicInteger pauses = new AtomicInteger();

  private boolean clientIsDone;

  LingeringClose(
      TrackedConnection connection, Admission admission, boolean small, boolean bodyRead) {
    Duration window = connection.connector.attachment().options().get(Option.LAST_REQUEST_WINDOW);
    this.connection = connection;
    this.body = new UnreadBody(!admission.isWork());
    this.pause = Collections.max(List.of(window, bodyRead ? LEAST_PAUSE : BODY_PAUSE));
    this.small = small;
    this.clientIsDone = small && bodyRead && !connection.hasSentMuch();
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

  /**
   * There is nothing to read. Closes the connection if no bytes come for a pause, and its client
   * has all that was sent.
   */
  public void awaitBytes() {
    int number = pauses.incrementAndGet();
    afterSilence(number, pause, () -> connection.whenDelivered(() -> delivered(number)));
  }

  /**
   * Where the system can't tell that a response has arrived, the client's close is the only sign.
   */
  private void delivered(int number) {
    Duration idleTimeout = connection.connector.idleTimeout();
    if (small || connection.connector.deliveries().canTell()) {
      closeIfSilent(number);
    } else if (!idleTimeout.isZero()) {
      afterSilence(number, idleTimeout.minus(pause), () -> closeIfSilent(number));
    }
  }

  private void afterSilence(int number, Duration time, Runnable task) {
    connection
        .connector
        .attachment()
        .after(
            time,
            () -> {
              if (isSilent(number)) {
                task.run();
              }
            });
  }

  private void closeIfSilent(int number) {
    if (isSilent(number)) {
      connection.debug("is closed, as its client has been silent since the last response");
      connection.close();
    }
  }

  private boolean isSilent(int number) {
    return number == pauses.get() && !connection.isClosed();
  }
}
