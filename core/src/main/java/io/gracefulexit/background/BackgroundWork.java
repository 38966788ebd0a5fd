package io.gracefulexit.background;

import io.gracefulexit.execution.Platform;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;

/** The kinds of background work that an instance follows exactly. Safe from any thread. */
public final class BackgroundWork {
  public final ThreadNotes threads;
  public final Replies replies;

  /** Where two kinds tell of the same thread, the earlier one names its task. */
  final List<Work> kinds = new CopyOnWriteArrayList<>();

  private final Platform platform;

  public BackgroundWork(Platform platform) {
    this.platform = platform;
    this.threads = new ThreadNotes(platform);
    this.replies = new Replies(platform);
  }

  /** Follows a framework's work, which has better names for its tasks than their executor has. */
  public void follow(Work work) {
    kinds.add(0, work);
  }

  /** Follows the running and queued tasks of the executor. A second call for it does nothing. */
  public synchronized void track(String name, Executor executor) {
    kinds.removeIf(kind -> kind instanceof TrackedExecutor tracked && tracked.hasTerminated());
    if (kinds.stream()
        .noneMatch(kind -> kind instanceof TrackedExecutor tracked && tracked.follows(executor))) {
      kinds.add(new TrackedExecutor(name, executor, threads, platform));
    }
  }
}
