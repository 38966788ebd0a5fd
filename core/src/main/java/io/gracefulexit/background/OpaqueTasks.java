package io.gracefulexit.background;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.threads.Activity;
import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadStack;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The tasks of an executor that tells nothing about them, such as the JDK's single-threaded one. If
 * any thread is at work, the executor is given one empty task. Until that has run, the executor has
 * earlier tasks. From then on, its threads are known by their name.
 */
final class OpaqueTasks implements Work {
  private final String name;
  private final Executor executor;
  private final ThreadNotes notes;
  private final Platform platform;

  /** Fails if the executor refuses the task, or runs it on the caller's thread. */
  private final CompletableFuture<ThreadFamily> family = new CompletableFuture<>();

  private boolean asked;

  OpaqueTasks(String name, Executor executor, ThreadNotes notes, Platform platform) {
    this.name = name;
    this.executor = executor;
    this.notes = notes;
    this.platform = platform;
  }

  @Override
  public List<Task> tasks(Look look) {
    if (family.isCompletedExceptionally()) {
      return List.of();
    }
    List<ThreadStack> busy = look.threads().stream().filter(each -> isBusy(each, look)).toList();
    ThreadFamily known = family.getNow(null);
    if (known != null) {
      return busy.stream().filter(known::has).map(each -> new Task(name, each.id())).toList();
    }
    if (!busy.isEmpty() && !asked) {
      asked = true;
      platform.spawn("executor", true, this::ask);
    }
    // The empty task never runs on a thread that a loop keeps. A library's task that never ends, in
    // any other pool, would then hold the drain until its deadline.
    boolean mayNeverRun =
        look.threads().stream()
            .anyMatch(each -> each.isWorker() && look.activityOf(each) == Activity.RESTING);
    return busy.stream().anyMatch(each -> !mayNeverRun || look.activityOf(each) == Activity.WORK)
        ? List.of(Task.named(name))
        : List.of();
  }

  /** Outside a pool, a library's thread may be an event loop, which never ends by itself. */
  private static boolean isBusy(ThreadStack stack, Look look) {
    return stack.isWorker() ? look.isBusy(stack) : look.activityOf(stack) == Activity.WORK;
  }

  private void ask() {
    Thread caller = Thread.currentThread();
    try {
      executor.execute(
          () -> {
            if (caller.equals(Thread.currentThread())) {
              family.cancel(false);
            }
            notes.repeating.add(Thread.currentThread().getId());
            family.complete(new ThreadFamily(Thread.currentThread().getName()));
          });
    } catch (RuntimeException refused) {
      family.completeExceptionally(refused);
    }
  }
}
