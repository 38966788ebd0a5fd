package io.gracefulexit.drain;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The clock of one drain, and when each of its waits must end. Times are in nanoseconds since the
 * trigger.
 *
 * <p>The process must be gone at {@code suicideTimeout + cleanupTimeout + exitDelay}. A JVM takes
 * up to 300 ms to halt while threads are in native code, and the report must be out before that. So
 * when a drain runs to its deadline, those margins come out of the time for cleanup. Unless {@code
 * cleanupTimeout} is set, cleanup also has the time that the work did not use.
 */
final class Deadlines {
  private static final long MARGIN = TimeUnit.MILLISECONDS.toNanos(350);

  final long began;

  /** The {@code suicideTimeout}. */
  final long bound;

  /** The deadline of the present wait for work. Only a framework's phases bring it forward. */
  volatile long work;

  final long exitDelay;
  final long margin;
  private final long cleanupTimeout;
  private final boolean cleanupHasTheRest;
  private final Platform platform;

  /**
   * When {@code cleanupTimeout} begins. Until that is known, it is the latest time at which it can.
   */
  private volatile long cleanupBegan;

  Deadlines(Options options, Platform platform) {
    long suicideTimeout = options.nanos(Option.SUICIDE_TIMEOUT);
    this.platform = platform;
    this.began = platform.nanoTime();
    this.bound = suicideTimeout == 0 ? Platform.FOREVER : suicideTimeout;
    this.work = bound;
    this.cleanupHasTheRest = !options.isSet(Option.CLEANUP_TIMEOUT);
    this.exitDelay = options.nanos(Option.EXIT_DELAY);
    this.cleanupTimeout = options.nanos(Option.CLEANUP_TIMEOUT);
    this.margin = Math.min(MARGIN, cleanupTimeout / 4);
    this.cleanupBegan = bound;
  }

  long elapsed() {
    return platform.nanoTime() - began;
  }

  /** Returns whether the event came by that time. */
  boolean awaitUntil(CompletableFuture<?> event, long time) {
    return platform.await(event, time - elapsed());
  }

  /** The time left for work, or null if there is no deadline. */
  @Nullable Duration timeLeft() {
    return timeUntil(work);
  }

  @Nullable Duration timeUntil(long time) {
    return time >= Platform.FOREVER / 2 ? null : Duration.ofNanos(time - elapsed());
  }

  /** Gives the work that comes next this long, within the bound. */
  void allow(long nanos) {
    work = Math.min(bound, elapsed() + nanos);
  }

  /**
   * @param forced whether someone wants the process gone, so that unused time is not to be had
   */
  void cleanupBegins(boolean forced) {
    cleanupBegan = cleanupHasTheRest && !forced ? Math.max(bound, elapsed()) : elapsed();
  }

  long halt() {
    return Math.min(bound - margin, cleanupBegan + 2 * margin) + cleanupTimeout + exitDelay;
  }

  long cleanup() {
    return Math.min(cleanupBegan + cleanupTimeout, halt() - exitDelay - margin);
  }

  long callback() {
    return cleanup() + margin / 2;
  }

  /**
   * When a wait of this length that begins now must end. The drain makes such waits after the
   * callback: for the logger, and for an exit that someone else is about to begin.
   */
  long lastWait(long nanos) {
    return Math.min(elapsed() + nanos, callback() + margin / 4);
  }
}
