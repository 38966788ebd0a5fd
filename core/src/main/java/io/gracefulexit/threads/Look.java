package io.gracefulexit.threads;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One look at the JVM's threads. Their stacks are taken only if someone asks for them. */
public final class Look {
  private final Supplier<List<ThreadStack>> source;
  private final ThreadJudge judge;
  private final KnownThreads known;
  private @Nullable List<ThreadStack> threads;

  public Look(Supplier<List<ThreadStack>> source, ThreadJudge judge, KnownThreads known) {
    this.source = source;
    this.judge = judge;
    this.known = known;
  }

  public List<ThreadStack> threads() {
    if (threads == null) {
      threads = source.get();
      judge.meet(threads);
    }
    return threads;
  }

  public Activity activityOf(ThreadStack stack) {
    return judge.of(stack, known);
  }

  /** Whether {@code ignoreThreads} names the thread. */
  public boolean isIgnored(ThreadStack stack) {
    return judge.ignores(stack);
  }

  /** Whether the thread is in the middle of a task, whoever wrote that task. */
  public boolean isBusy(ThreadStack stack) {
    Activity activity = activityOf(stack);
    boolean beginning = stack.computing() && stack.frames().isEmpty();
    return beginning
        || List.of(Activity.WORK, Activity.FOREIGN, Activity.PARKED).contains(activity);
  }
}
