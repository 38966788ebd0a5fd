package io.gracefulexit.background;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.threads.Activity;
import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadJudge;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * One member's wait for the tasks that it follows exactly, in one drain. Executors have no event
 * for becoming idle, so a thread looks at them until they name nothing.
 */
public final class TaskWait {
  /** A task that passes from one thread to another shows in neither for a moment. */
  static final long LOOK_AGAIN = TimeUnit.MILLISECONDS.toNanos(10);

  private final BackgroundWork work;
  private final List<String> ignoredThreads;
  private final Platform platform;
  private final Steps awaited;
  private final Set<Work> broken = new HashSet<>();
  private final CompletableFuture<Void> over = new CompletableFuture<>();
  private volatile List<Task> named = List.of();
  private volatile boolean putOff;

  public TaskWait(
      BackgroundWork work, List<String> ignoredThreads, Platform platform, Steps awaited) {
    this.work = work;
    this.ignoredThreads = ignoredThreads;
    this.platform = platform;
    this.awaited = awaited;
  }

  /** Completes at the next moment when no task is left, or once the tasks have been put off. */
  public CompletableFuture<?> awaitNone() {
    if (work.kinds.isEmpty() || putOff) {
      return completedFuture(null);
    }
    CompletableFuture<Void> none = new CompletableFuture<>();
    platform.spawn("tasks", true, () -> watch(none));
    return none;
  }

  private void watch(CompletableFuture<Void> none) {
    ThreadJudge judge = new ThreadJudge(ignoredThreads);
    for (int quiet = 0; !putOff; ) {
      long began = platform.nanoTime();
      named = look(judge);
      quiet = named.isEmpty() ? quiet + 1 : 0;
      if (quiet == 2) {
        break;
      } else if (platform.await(over, quiet == 1 ? LOOK_AGAIN : pause(platform, began))
          && !putOff) {
        return;
      }
    }
    none.complete(null);
  }

  /** A look stops every thread of the JVM, so it may take only a small part of the time. */
  static long pause(Platform platform, long lookBegan) {
    return Math.min(20 * LOOK_AGAIN, 2 * LOOK_AGAIN + 4 * (platform.nanoTime() - lookBegan));
  }

  private synchronized List<Task> look(ThreadJudge judge) {
    Look look = new Look(platform::threads, judge, work.threads.known());
    Set<Long> threads = new HashSet<>();
    List<Task> tasks = new ArrayList<>();
    for (Work kind : work.kinds) {
      try {
        for (Task task : broken.contains(kind) ? List.<Task>of() : kind.tasks(look)) {
          if (task.thread() == Task.NO_THREAD || threads.add(task.thread())) {
            tasks.add(task);
          }
        }
      } catch (RuntimeException | LinkageError failure) {
        broken.add(kind);
        awaited.begin("the look at background tasks", Steps.Listed.IF_FAILED).end(failure);
      }
    }
    return tasks;
  }

  /**
   * Whether a task is not done, or a thread is in the middle of the application's own code. That
   * leaves out {@code main}, which works for no request and may be busy for as long as it lives.
   */
  public boolean isAnyoneWorking() {
    ThreadJudge judge = new ThreadJudge(ignoredThreads);
    Look look = new Look(platform::threads, judge, work.threads.known());
    return !look(judge).isEmpty()
        || look.threads().stream()
            .anyMatch(each -> !each.isMain() && look.activityOf(each) == Activity.WORK);
  }

  /** What is being waited for, or was when the wait ended. */
  public List<String> names() {
    return putOff ? List.of() : named.stream().map(Task::name).distinct().toList();
  }

  /**
   * Stops waiting, and leaves the tasks to the framework's own stop. Completes with the tasks that
   * are not done now.
   */
  public CompletableFuture<List<Task>> putOff() {
    putOff = true;
    over.complete(null);
    return work.kinds.isEmpty()
        ? completedFuture(List.of())
        : CompletableFuture.supplyAsync(
            () -> look(new ThreadJudge(ignoredThreads)),
            task -> platform.spawn("tasks", true, task));
  }

  /** Whether tasks were left when their wait ended. */
  public boolean gaveUp() {
    return putOff || !named.isEmpty();
  }

  /** The drain has stopped waiting for good. The names stay as they are. */
  public void stop() {
    over.complete(null);
  }
}
