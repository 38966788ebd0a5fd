package io.gracefulexit.execution;

import io.gracefulexit.Report.Step;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs other people's code where a hang or an exception harms nothing else, and records each run as
 * a step of the report.
 */
public final class Steps {
  public static final String UNFINISHED = "not finished";

  private static final int MOST_TRIES = 6;
  private static final Duration BETWEEN_TRIES = Duration.ofMillis(50);

  private final Platform platform;
  private final List<Entry> entries = new CopyOnWriteArrayList<>();

  public Steps(Platform platform) {
    this.platform = platform;
  }

  public static boolean isUnfinished(Step step) {
    return UNFINISHED.equals(step.failure());
  }

  /** Starts a step for each part. The future completes when all the steps have. */
  public static <T> CompletableFuture<Void> each(
      Collection<T> parts, Function<T, CompletableFuture<?>> step) {
    return CompletableFuture.allOf(parts.stream().map(step).toArray(CompletableFuture<?>[]::new));
  }

  /** Runs a step that ends when the work returns. See {@link #runAsync}. */
  public CompletableFuture<?> run(String name, Listed listed, Work work) {
    return runAsync(
        name,
        listed,
        () -> {
          work.run();
          return CompletableFuture.completedFuture(null);
        });
  }

  /**
   * Runs a step, on a thread of its own, that ends when the work's stage does.
   *
   * @return a future that completes when the step ends, and never fails
   */
  public CompletableFuture<?> runAsync(
      String name, Listed listed, Callable<CompletionStage<?>> work) {
    Entry entry = begin(name, listed);
    spawnPatiently(
        entry.name,
        () -> {
          entry.thread = Thread.currentThread();
          try {
            work.call().whenComplete((result, failure) -> entry.end(failure));
          } catch (Throwable failure) {
            entry.end(failure);
          }
        });
    return entry.done;
  }

  /** At the process's limit of threads, one of the library's own is likely to end in a moment. */
  private void spawnPatiently(String name, Runnable task) {
    for (int tries = 1; tries < MOST_TRIES; tries++) {
      try {
        platform.spawn(name, true, task);
        return;
      } catch (OutOfMemoryError atTheLimitOfThreads) {
        platform.await(new CompletableFuture<Void>(), BETWEEN_TRIES.toNanos());
      }
    }
    platform.spawn(name, true, task);
  }

  /** Ends the step that this thread runs, if there is one. */
  public void abandon(Thread thread, @Nullable Throwable failure) {
    entries.stream()
        .filter(entry -> thread.equals(entry.thread))
        .forEach(entry -> entry.end(failure));
  }

  public Entry begin(String name, Listed listed) {
    Entry entry = new Entry(Printable.of(name), listed);
    entries.add(entry);
    return entry;
  }

  public List<Step> list() {
    List<Step> steps = new ArrayList<>();
    for (Entry entry : entries) {
      Step step = entry.done.getNow(new Step(entry.name, entry.age(), UNFINISHED));
      boolean failed = step.failure() != null && !isUnfinished(step);
      if (entry.listed == Listed.ALWAYS
          || failed
          || (entry.listed == Listed.UNLESS_DONE && isUnfinished(step))) {
        steps.add(step);
      }
    }
    return steps;
  }

  /** Code that may block and throw. */
  public interface Work {
    void run() throws Exception;
  }

  /** When a step appears in the report. */
  public enum Listed {
    ALWAYS,
    UNLESS_DONE,
    IF_FAILED
  }

  /** A step that has begun. */
  public final class Entry {
    private final String name;
    private final Listed listed;
    private final long began = platform.nanoTime();
    private final CompletableFuture<Step> done = new CompletableFuture<>();
    private volatile @Nullable Thread thread;

    private Entry(String name, Listed listed) {
      this.name = name;
      this.listed = listed;
    }

    /** Only the first call counts. */
    public void end(@Nullable Throwable failure) {
      Throwable cause =
          failure instanceof CompletionException && failure.getCause() != null
              ? failure.getCause()
              : failure;
      done.complete(new Step(name, age(), cause == null ? null : Printable.of(cause.toString())));
    }

    /** Completes when the step ends, and never fails. */
    public CompletableFuture<?> done() {
      return done;
    }

    private Duration age() {
      return Duration.ofNanos(platform.nanoTime() - began);
    }
  }
}
