package io.gracefulexit.background;

import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadStack;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.RunnableScheduledFuture;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The tasks of one of the JDK's pools, which counts them. Its threads are looked at only to tell
 * the tasks that are no work, such as a consumer's loop, or the next run of a repeating task.
 */
final class PoolTasks implements Work {
  private final String name;
  private final ThreadPoolExecutor pool;
  private final ThreadNotes notes;
  private @Nullable ThreadFamily family;

  /** The pool's count of completed tasks at which the repeating runs first seen have ended. */
  private long firstRunsEnd = -1;

  PoolTasks(String name, ThreadPoolExecutor pool, ThreadNotes notes) {
    this.name = name;
    this.pool = pool;
    this.notes = notes;
  }

  /** A task leaves the queue before it counts as active, so the queue is read first. */
  @Override
  public List<Task> tasks(Look look) {
    boolean queued = pool.getQueue().stream().anyMatch(PoolTasks::isDue);
    int unexplained = pool.getActiveCount();
    List<Task> tasks = new ArrayList<>();
    if (unexplained > 0) {
      List<ThreadStack> workers =
          look.threads().stream().filter(each -> each.isWorker() && family().has(each)).toList();
      if (workers.stream().anyMatch(look::isIgnored)) {
        return List.of();
      }
      boolean laterRuns = areLaterRuns(workers);
      for (ThreadStack worker : workers) {
        unexplained -= worker.task().isEmpty() ? 0 : 1;
        if (look.isBusy(worker) && !(laterRuns && worker.isRepeating())) {
          tasks.add(new Task(name, worker.id()));
        } else if (laterRuns) {
          notes.repeating.add(worker.id());
        }
      }
    }
    if (queued || unexplained > 0) {
      tasks.add(Task.named(name));
    }
    return tasks;
  }

  private static boolean isDue(Runnable task) {
    if (task instanceof RunnableScheduledFuture<?> scheduled
        && (scheduled.isPeriodic() || scheduled.getDelay(TimeUnit.NANOSECONDS) > 0)) {
      return false;
    }
    return !(task instanceof Future<?> future && future.isCancelled());
  }

  /**
   * A task that takes longer than its period is never seen between two runs. The count of completed
   * tasks tells that its run has ended, provided that no other task is there to raise that count.
   */
  private boolean areLaterRuns(List<ThreadStack> workers) {
    long running = workers.stream().filter(ThreadStack::isRepeating).count();
    boolean othersRun =
        pool.getPoolSize() > 1
            && (pool.getActiveCount() > running
                || Arrays.stream(pool.getQueue().toArray()).anyMatch(PoolTasks::isPeriodic));
    if (firstRunsEnd < 0 || othersRun) {
      firstRunsEnd = running == 0 ? -1 : pool.getCompletedTaskCount() + running;
    }
    return firstRunsEnd >= 0 && pool.getCompletedTaskCount() >= firstRunsEnd;
  }

  private static boolean isPeriodic(Object task) {
    return task instanceof RunnableScheduledFuture<?> scheduled && scheduled.isPeriodic();
  }

  /** A pool does not list its threads, but its factory makes one more, which is never started. */
  private ThreadFamily family() {
    if (family == null) {
      Thread sample = pool.getThreadFactory().newThread(() -> {});
      family = new ThreadFamily(sample == null ? "" : sample.getName());
    }
    return family;
  }
}
