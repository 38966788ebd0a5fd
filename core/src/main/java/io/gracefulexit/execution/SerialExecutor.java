package io.gracefulexit.execution;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Runs tasks in order, on a thread that lives only while there are any. */
public final class SerialExecutor {
  private final Platform platform;
  private final String name;

  /** The task at the head is the one that is running. */
  @GuardedBy("this")
  private final Queue<Task> queue = new ArrayDeque<>();

  @GuardedBy("this")
  private CompletableFuture<Void> last = CompletableFuture.completedFuture(null);

  @GuardedBy("this")
  private @Nullable Thread worker;

  /** Whether the queue has tasks for which no thread could be made. */
  @GuardedBy("this")
  private boolean lacksThread;

  private record Task(Runnable work, CompletableFuture<Void> done) {}

  public SerialExecutor(Platform platform, String name) {
    this.platform = platform;
    this.name = name;
  }

  /**
   * An exception from the task is dropped, so a task must report its own failures. In a process at
   * its limit of threads, the task waits for a later call that gets a thread.
   */
  public synchronized void add(Runnable work) {
    if (queue.isEmpty() || lacksThread) {
      startWorker();
    }
    last = new CompletableFuture<>();
    queue.add(new Task(work, last));
  }

  /** Completes when everything added so far has run. */
  public synchronized CompletableFuture<?> caughtUp() {
    return last;
  }

  /**
   * If the given thread is running a task, counts the task as done and goes on with a new thread.
   */
  public void abandon(Thread thread) {
    if (finishTaskOf(thread)) {
      startWorker();
    }
  }

  private synchronized void startWorker() {
    try {
      platform.spawn(name, true, this::work);
      lacksThread = false;
    } catch (OutOfMemoryError atTheLimitOfThreads) {
      lacksThread = true;
    }
  }

  private void work() {
    do {
      Task task;
      synchronized (this) {
        worker = Thread.currentThread();
        task = queue.element();
      }
      try {
        task.work.run();
      } catch (Throwable dropped) {
        // A broken logger has nowhere to be reported, and must not start a drain of its own.
      }
    } while (finishTaskOf(Thread.currentThread()));
  }

  /**
   * Returns whether another task is waiting, which the caller must then run or start a thread for.
   */
  private boolean finishTaskOf(Thread thread) {
    Task finished;
    boolean more;
    synchronized (this) {
      if (!thread.equals(worker)) {
        return false;
      }
      worker = null;
      finished = queue.remove();
      more = !queue.isEmpty();
    }
    finished.done.complete(null);
    return more;
  }
}
