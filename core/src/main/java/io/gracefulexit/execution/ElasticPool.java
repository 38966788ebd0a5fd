package io.gracefulexit.execution;

import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;

/**
 * Runs tasks that are usually quick but may block, such as a container's write to a client that is
 * not reading. A few threads do all the quick tasks, and threads are added for as long as tasks
 * wait behind blocked ones.
 */
public final class ElasticPool implements Executor {
  private static final int FEWEST_THREADS = 2;
  private static final int MOST_THREADS = 1000;

  /** A task that runs from one check to the next counts as blocked. */
  private static final Duration CHECK_EVERY = Duration.ofMillis(10);

  private static final long IDLE_MILLIS = 100;

  private final ThreadPoolExecutor pool;
  private final BiConsumer<Duration, Runnable> timer;
  private final AtomicLong begun = new AtomicLong();
  private final AtomicLong ended = new AtomicLong();
  private final AtomicBoolean checking = new AtomicBoolean();

  /**
   * @param timer runs a task after a delay
   */
  @SuppressWarnings("ErroneousThreadPoolConstructorChecker") // The pool grows by its core size.
  public ElasticPool(String name, BiConsumer<Duration, Runnable> timer) {
    this.timer = timer;
    this.pool =
        new ThreadPoolExecutor(
            FEWEST_THREADS,
            MOST_THREADS,
            IDLE_MILLIS,
            TimeUnit.MILLISECONDS,
            new LinkedBlockingQueue<>(),
            DaemonThreads.named(name));
    pool.allowCoreThreadTimeOut(true);
  }

  /** Drops the task after {@link #shutdown}. */
  @Override
  public void execute(Runnable task) {
    if (pool.isShutdown()) {
      return;
    }
    pool.getQueue().add(() -> run(task));
    resize(pool.getCorePoolSize());
    checkSoon();
  }

  /** Lets the threads go as soon as the tasks so far are done. */
  public void shutdown() {
    pool.shutdown();
  }

  private void run(Runnable task) {
    begun.incrementAndGet();
    try {
      task.run();
    } finally {
      ended.incrementAndGet();
    }
  }

  private void checkSoon() {
    if (!checking.getAndSet(true)) {
      long begunBefore = begun.get();
      timer.accept(CHECK_EVERY, () -> check(begunBefore));
    }
  }

  private void check(long begunBefore) {
    // The flag is cleared first, so that a task which comes after the look at the queue is checked.
    checking.set(false);
    if (pool.getQueue().isEmpty()) {
      resize(FEWEST_THREADS);
      return;
    }
    long blocked = begunBefore - ended.get();
    long wanted = Math.max(pool.getCorePoolSize(), FEWEST_THREADS + 2 * blocked);
    resize((int) Math.min(wanted, MOST_THREADS));
    checkSoon();
  }

  private void resize(int threads) {
    try {
      if (threads != pool.getCorePoolSize()) {
        pool.setCorePoolSize(threads);
      }
      if (!pool.getQueue().isEmpty()) {
        pool.prestartCoreThread();
      }
    } catch (OutOfMemoryError atTheLimitOfThreads) {
      // The threads that exist go on, and the next check tries again.
    }
  }
}
