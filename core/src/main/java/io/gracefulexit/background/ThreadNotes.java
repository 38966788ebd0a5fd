package io.gracefulexit.background;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.threads.KnownThreads;
import io.gracefulexit.threads.ThreadStack;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** What an instance notes about threads as it runs, so that its drain can judge them. */
public final class ThreadNotes {
  private static final long SETTLE = TimeUnit.MILLISECONDS.toNanos(40);
  private static final int MOST_LOOKS = 10;

  final Set<Long> repeating = ConcurrentHashMap.newKeySet();

  private final Platform platform;
  private final Map<Long, List<StackTraceElement>> atStart = new ConcurrentHashMap<>();
  private final Set<Long> awaitingDrain = ConcurrentHashMap.newKeySet();
  private final Set<Long> feedingStreams = ConcurrentHashMap.newKeySet();

  ThreadNotes(Platform platform) {
    this.platform = platform;
  }

  /** The ids of the threads that are alive now. */
  public Set<Long> alive() {
    Set<Long> ids = new HashSet<>();
    for (ThreadStack stack : platform.threads()) {
      ids.add(stack.id());
    }
    return ids;
  }

  /**
   * An application has started, so a loop that runs now is one of its parts, and no job. A thread
   * that has only just begun may not have reached its loop, and is looked at again.
   *
   * @param older the threads that were there before this application, in a server that was serving
   */
  public void applicationStarted(Set<Long> older) {
    List<ThreadStack> threads = platform.threads();
    Set<Long> alive = new HashSet<>();
    for (ThreadStack stack : threads) {
      alive.add(stack.id());
    }
    atStart.keySet().retainAll(alive);
    Set<Long> unsettled = new HashSet<>(alive);
    unsettled.removeAll(older);
    unsettled.remove(Thread.currentThread().getId());
    if (note(threads, unsettled)) {
      platform.spawn("start", true, () -> noteUntilSettled(unsettled));
    }
  }

  private void noteUntilSettled(Set<Long> unsettled) {
    int looks = 0;
    do {
      platform.await(new CompletableFuture<Void>(), SETTLE);
    } while (note(platform.threads(), unsettled) && ++looks < MOST_LOOKS);
  }

  /** Notes the stacks of these threads, and returns whether any is left to look at again. */
  private boolean note(List<ThreadStack> threads, Set<Long> unsettled) {
    Set<Long> computing = new HashSet<>();
    for (ThreadStack stack : threads) {
      if (unsettled.contains(stack.id())) {
        atStart.put(stack.id(), withoutClasses(stack.frames()));
        if (stack.computing() && !stack.isMain()) {
          computing.add(stack.id());
        }
      }
    }
    unsettled.retainAll(computing);
    return !unsettled.isEmpty();
  }

  /** The JVM's own frames refer to their classes, and would keep an undeployed WAR in memory. */
  private static List<StackTraceElement> withoutClasses(List<StackTraceElement> frames) {
    List<StackTraceElement> copies = new ArrayList<>();
    for (StackTraceElement frame : frames) {
      copies.add(
          new StackTraceElement(
              frame.getClassName(), frame.getMethodName(), null, frame.getLineNumber()));
    }
    return copies;
  }

  /** The thread has asked for the drain, and may wait for its report. */
  public void mayAwaitDrain(Thread thread) {
    awaitingDrain.add(thread.getId());
  }

  /** The thread wrote to a stream that the drain has ended, and may go on as if it were open. */
  public void fedStream(long thread) {
    feedingStreams.add(thread);
  }

  public KnownThreads known() {
    return new KnownThreads(
        Map.copyOf(atStart),
        List.copyOf(awaitingDrain),
        List.copyOf(feedingStreams),
        List.copyOf(repeating));
  }
}
