package io.gracefulexit.host;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds the reading and dropping of a body that nobody wants. A connection that is closed with
 * bytes unread is reset, and the reset can erase the response before its client has read it.
 */
public final class UnreadBody {
  private static final long MOST_BYTES = 64L << 20;
  private static final long MOST_MILLIS = 30_000;

  /** A rejected request is not work, so it earns more time than this only by a real upload. */
  private static final long MILLIS_IF_REJECTED = 5000;

  private static final long BYTES_PER_MORE_MILLI = 100;

  private final boolean rejected;
  private final long began = System.nanoTime();
  private final AtomicLong dropped = new AtomicLong();

  public UnreadBody(boolean rejected) {
    this.rejected = rejected;
  }

  public void dropped(int bytes) {
    dropped.addAndGet(bytes);
  }

  /** How much longer the body may be read, as far as is known now. Zero once a bound is reached. */
  public Duration timeLeft() {
    long bytes = dropped.get();
    long allowed =
        rejected
            ? Math.min(MOST_MILLIS, MILLIS_IF_REJECTED + bytes / BYTES_PER_MORE_MILLI)
            : MOST_MILLIS;
    Duration left = Duration.ofMillis(allowed).minusNanos(System.nanoTime() - began);
    return bytes > MOST_BYTES || left.isNegative() ? Duration.ZERO : left;
  }
}
