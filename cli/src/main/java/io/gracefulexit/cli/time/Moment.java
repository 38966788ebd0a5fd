package io.gracefulexit.cli.time;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Something that happens at most once. Any thread may mark it, ask about it or wait for it. */
public final class Moment {
  private final CountDownLatch latch = new CountDownLatch(1);
  private volatile long nanos;

  public static Moment now() {
    Moment now = new Moment();
    now.mark();
    return now;
  }

  /** Only the first call counts. */
  public synchronized void mark() {
    if (!happened()) {
      nanos = System.nanoTime();
      latch.countDown();
    }
  }

  public boolean happened() {
    return latch.getCount() == 0;
  }

  /** Whether this has happened, and the other came later or has not come. */
  public boolean isBefore(Moment other) {
    return happened() && (!other.happened() || nanos - other.nanos < 0);
  }

  /** The time from the other to this. One that has not happened counts as now. */
  public Duration since(Moment other) {
    return Duration.ofNanos(nanosOrNow() - other.nanosOrNow());
  }

  public Duration age() {
    return Duration.ofNanos(System.nanoTime() - nanosOrNow());
  }

  /** Returns whether it has happened. */
  public boolean await(Duration limit) throws InterruptedException {
    return latch.await(limit.toNanos(), TimeUnit.NANOSECONDS);
  }

  private long nanosOrNow() {
    return happened() ? nanos : System.nanoTime();
  }
}
