package io.gracefulexit.resources;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * A thread for one task. Waiting for it means waiting for the thread's end, so a container that
 * looks for leaked threads right after {@code close()} finds none.
 */
final class Worker extends Thread {
  static final Duration FOREVER = ChronoUnit.FOREVER.getDuration();

  /** Work that may throw anything. */
  interface Task {
    void run() throws Exception;
  }

  private final @Nullable Lifecycle owner;
  private @Nullable Task task;
  private volatile @Nullable Throwable failure;

  /** Makes a daemon. The owner is the lifecycle that may be waiting for it, if any. */
  Worker(@Nullable Lifecycle owner, String name, Task task) {
    super("graceful-exit-resources " + name);
    this.owner = owner;
    this.task = task;
    setDaemon(true);
  }

  /** Tells whether the current thread would wait for itself if it waited for the lifecycle. */
  static boolean isInside(Lifecycle lifecycle) {
    return Thread.currentThread() instanceof Worker worker && worker.owner == lifecycle;
  }

  /** Runs a task on a thread that keeps the JVM alive. */
  static void holdJvm(String name, Task task) {
    Worker worker = new Worker(null, name, task);
    worker.setDaemon(false);
    worker.start();
  }

  Worker begin() {
    start();
    return this;
  }

  @Override
  public void run() {
    Task once = task;
    // The task is dropped because it refers to the worker before this worker. Those references
    // would keep every worker that ever ran in memory.
    task = null;
    try {
      if (once != null) {
        once.run();
      }
    } catch (Throwable e) {
      failure = e;
    }
  }

  /** Waits through interrupts, which it keeps for the caller, and tells whether the task ended. */
  boolean await(Duration timeout) {
    long nanos = NANOSECONDS.convert(timeout);
    long began = System.nanoTime();
    boolean interrupted = false;
    for (long left = nanos; left > 0 && isAlive(); left = nanos - (System.nanoTime() - began)) {
      try {
        NANOSECONDS.timedJoin(this, left);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return !isAlive();
  }

  /** Waits for the task's end and returns what it threw. */
  @Nullable Throwable outcome() {
    await(FOREVER);
    return failure;
  }

  /** Waits for the task's end and throws what it threw. */
  void finish() {
    Throwable thrown = outcome();
    if (thrown instanceof ResourceException || thrown instanceof CancellationException) {
      // The library made these exceptions, and the stack of a worker would not show who made the
      // call.
      thrown.fillInStackTrace();
    }
    if (thrown instanceof RuntimeException e) {
      throw e;
    } else if (thrown instanceof Error e) {
      throw e;
    } else if (thrown != null) {
      throw new IllegalStateException(thrown);
    }
  }
}
