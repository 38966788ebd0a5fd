package io.gracefulexit.admin;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.execution.DaemonThreads;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/**
 * Gives each request to the admin port a thread, for a limited time. The JDK's server reads a
 * request on that thread and has no timeout of its own, but an interrupt closes the connection.
 */
final class Callers implements Executor {
  static final ThreadFactory THREADS = DaemonThreads.named("admin");

  private static final int MOST_OF_A_KIND = 16;
  private static final long SECONDS_TO_ASK = 5;
  private static final long MILLIS_TO_ANSWER = 250;

  private final ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1, THREADS);

  /** Requests under the time limit, oldest first. */
  @GuardedBy("this")
  private final Map<Thread, Future<?>> timed = new LinkedHashMap<>();

  /** Requests that have asked for the drain or a standby, and whether each waits for the work. */
  @GuardedBy("this")
  private final Map<Thread, Boolean> owed = new LinkedHashMap<>();

  Callers() {
    timer.setRemoveOnCancelPolicy(true);
  }

  /**
   * When there are too many requests, the oldest is ended, so that slow callers can't lock a probe
   * out.
   */
  @Override
  public synchronized void execute(Runnable exchange) {
    if (timed.size() >= MOST_OF_A_KIND) {
      Thread oldest = timed.keySet().iterator().next();
      untime(oldest);
      oldest.interrupt();
    }
    Thread thread =
        THREADS.newThread(
            () -> {
              try {
                exchange.run();
              } finally {
                ended();
              }
            });
    timed.put(thread, timer.schedule(thread::interrupt, SECONDS_TO_ASK, TimeUnit.SECONDS));
    thread.start();
  }

  /**
   * Notes that the current request asks for the drain or a standby. Returns false if too many wait
   * already.
   */
  synchronized boolean owesAnswer(boolean waits) {
    if (waits) {
      if (owed.values().stream().filter(waiting -> waiting).count() >= MOST_OF_A_KIND) {
        return false;
      }
      untime(Thread.currentThread());
    }
    owed.put(Thread.currentThread(), waits);
    return true;
  }

  synchronized void close() {
    awaitAnswers();
    timer.shutdownNow();
  }

  synchronized void awaitAnswers() {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(MILLIS_TO_ANSWER);
    try {
      while (!owed.isEmpty() && end - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized void ended() {
    untime(Thread.currentThread());
    owed.remove(Thread.currentThread());
    notifyAll();
  }

  @GuardedBy("this")
  private void untime(Thread thread) {
    Future<?> limit = timed.remove(thread);
    if (limit != null) {
      limit.cancel(false);
    }
  }
}
