package io.gracefulexit.application;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.execution.Steps.Listed;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One run of a framework's own stop, inside one drain. The stop begins before the servers drain, so
 * that the framework fails its health check and stops its consumers when it would have without this
 * library. It is held where it reaches the servers, and the rest of it is cleanup.
 */
public final class FrameworkStop {
  private final Platform platform;
  private final CompletableFuture<Void> begun = new CompletableFuture<>();
  private final CompletableFuture<Void> atServers = new CompletableFuture<>();
  private final CompletableFuture<Void> released = new CompletableFuture<>();
  private final CompletableFuture<Void> done = new CompletableFuture<>();

  /** The framework whose stop the drain has called, or null if it has called none. */
  private volatile @Nullable Framework running;

  private volatile @Nullable Thread thread;

  /** What an application gave to {@link io.gracefulexit.GracefulExit#stopWith}. */
  public record Framework(String name, AutoCloseable stop) {}

  public FrameworkStop(Platform platform) {
    this.platform = platform;
  }

  /**
   * Calls the stop, unless someone else is stopping the server already. Only the first call counts.
   *
   * @return completes when the stop has reached the servers, or has ended
   */
  public synchronized CompletableFuture<?> begin(@Nullable Framework framework, Steps awaited) {
    if (framework == null) {
      reachedServers();
    } else if (!begun.isDone() && !atServers.isDone()) {
      running = framework;
      Steps.Entry step = awaited.begin("the stop of " + framework.name, Listed.UNLESS_DONE);
      platform.spawn("framework stop", true, () -> run(framework));
      begun.complete(null);
      return atServers.thenRun(() -> step.end(null));
    }
    begun.complete(null);
    return atServers;
  }

  private void run(Framework framework) {
    thread = Thread.currentThread();
    try {
      framework.stop.close();
      end(null);
    } catch (Throwable failure) {
      end(failure);
    }
  }

  private void end(@Nullable Throwable failure) {
    if (failure != null) {
      done.completeExceptionally(failure);
    }
    done.complete(null);
    reachedServers();
  }

  /** Whether the drain has called a framework's stop. */
  public boolean isCalled() {
    return running != null;
  }

  /** Whether this is the thread on which the drain has called the stop. */
  public boolean runsOn(Thread other) {
    return other.equals(thread);
  }

  /**
   * The current thread has begun to stop a server. If the drain's call of the framework's stop runs
   * on another thread, that call may be waiting for this thread's lock, and is not waited for.
   */
  public void serverStops() {
    if (runsOn(Thread.currentThread())) {
      reachedServers();
    } else {
      end(null);
    }
  }

  public void reachedServers() {
    atServers.complete(null);
  }

  /** Completes when the delay is over, and the stop may begin. */
  public CompletableFuture<?> begun() {
    return begun;
  }

  /** Completes when the stop may go on past the servers. */
  public CompletableFuture<?> released() {
    return released;
  }

  /** Lets the stop go on. */
  public void release() {
    begun.complete(null);
    released.complete(null);
  }

  /** Lets the stop go on as a step of cleanup. The future never fails. */
  public CompletableFuture<?> finish(Steps cleanup) {
    Framework framework = running;
    release();
    return framework == null
        ? completedFuture(null)
        : cleanup.runAsync(framework.name, Listed.ALWAYS, () -> done);
  }

  /** Ends the stop if the thread runs it, because that thread will never return. */
  public void abandon(Thread other, @Nullable Throwable failure) {
    if (runsOn(other)) {
      end(failure);
    }
  }
}
