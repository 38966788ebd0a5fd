package io.gracefulexit.resources;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.lang.System.Logger.Level;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Starts, restarts, closes and prunes a tree. Operations run one at a time, in the order they were
 * asked for, each on a thread of its own. The lock guards only that queue, so asking never blocks.
 */
final class Lifecycle {
  private final Group root;

  /**
   * Stands for the time from a start to the next close, and completes as soon as that close is
   * asked for. An operation starts nothing once the run that it was queued in is over, even if
   * another run has begun.
   */
  @GuardedBy("this")
  private CompletableFuture<Boolean> run = CompletableFuture.completedFuture(true);

  @GuardedBy("this")
  private @Nullable Worker last;

  @GuardedBy("this")
  private @Nullable CompletableFuture<Boolean> runWithRestartQueued;

  Lifecycle(Group root) {
    this.root = root;
  }

  /** Puts the tree into another tree, whose lifecycle takes over. */
  synchronized void nestIn(Group parent, String name) {
    if (root.place != null) {
      throw new IllegalArgumentException("The group is already nested, as " + root.path());
    }
    if (parent.root() == root) {
      throw new IllegalArgumentException("A group can't be nested in itself");
    }
    if (!run.isDone() || (last != null && last.isAlive())) {
      throw new IllegalArgumentException("A group can't be nested between its start and its close");
    }
    parent.add(name, root);
  }

  void start() {
    refuseInside("start()");
    Worker operation;
    synchronized (this) {
      refuseNested("start()");
      if (run.isDone()) {
        run = new CompletableFuture<>();
      }
      CompletableFuture<Boolean> current = run;
      operation = enqueue("start", () -> bringUp(current, false, failure -> {}));
    }
    operation.finish();
  }

  void restart() {
    refuseInside("restart()");
    Worker operation;
    synchronized (this) {
      refuseNested("restart()");
      CompletableFuture<Boolean> current = run;
      if (current.isDone()) {
        throw new IllegalStateException("The resources are not started, so they can't restart");
      }
      operation = enqueue("restart", () -> bringUp(current, true, failure -> {}));
    }
    operation.finish();
  }

  synchronized void requestRestart() {
    CompletableFuture<Boolean> current = run;
    if (current.isDone() || runWithRestartQueued == current) {
      return;
    }
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    enqueue(
        "restart",
        () -> {
          try {
            restartBegins(current);
            bringUp(current, true, root::requestExit);
          } catch (ResourceException e) {
            FailureLog.failure(Level.WARNING, "A requested restart had failures", e);
          } finally {
            done.complete(true);
          }
        });
    runWithRestartQueued = current;
    // Half way through a restart the application may have no thread of its own left.
    Worker.holdJvm("restarting", () -> CompletableFuture.anyOf(done, current).join());
  }

  void close() {
    boolean inside = Worker.isInside(this);
    Worker operation;
    synchronized (this) {
      refuseNested("close()");
      run.complete(true);
      operation = enqueue("close", () -> stop(root, inside));
    }
    if (!inside) {
      operation.finish();
    }
  }

  /** Closes a retired member, then takes it out of its group. */
  CompletableFuture<Void> remove(Group group, Node member) {
    Worker operation =
        enqueue(
            "remove",
            () -> {
              try {
                stop(member, true);
              } finally {
                group.forget(member);
              }
            });
    // The future completes outside the queue, so that its stages may call start() or close().
    return CompletableFuture.runAsync(
        operation::finish, task -> new Worker(null, "removing", task::run).start());
  }

  private void bringUp(
      CompletableFuture<Boolean> current, boolean restarting, Consumer<Throwable> onStartFailure) {
    Traversal traversal = new Traversal(this, current::isDone);
    if (restarting && traversal.mayStart()) {
      root.stop(traversal, true);
    }
    root.start(traversal);
    // If the run is over, a close is queued. The stops are left to it, so that it can report them.
    if (traversal.startFailed() && !current.isDone()) {
      // The failure is reported before the stops, because a stop may hang, and because the JVM
      // may exit once the run ends.
      onStartFailure.accept(traversal.exception());
      if (current.complete(true)) {
        root.stop(traversal, false);
      }
    }
    traversal.throwFailures();
    if (current.isDone()) {
      throw new CancellationException("The resources were closed while they were starting");
    }
  }

  private void stop(Node member, boolean logFailures) {
    Traversal traversal = new Traversal(this, () -> true);
    member.stop(traversal, false);
    try {
      traversal.throwFailures();
    } catch (ResourceException e) {
      if (logFailures) {
        FailureLog.failure(Level.WARNING, "Resources failed to stop", e);
      }
      throw e;
    }
  }

  /** From here on the configuration may have been read, so a new request needs a new restart. */
  private synchronized void restartBegins(CompletableFuture<Boolean> current) {
    if (runWithRestartQueued == current) {
      runWithRestartQueued = null;
    }
  }

  private synchronized Worker enqueue(String name, Runnable operation) {
    Worker previous = last;
    Worker worker =
        new Worker(
            this,
            name,
            () -> {
              if (previous != null) {
                previous.await(Worker.FOREVER);
              }
              operation.run();
            });
    last = worker.begin();
    return worker;
  }

  private void refuseInside(String call) {
    if (Worker.isInside(this)) {
      throw new IllegalStateException(
          call
              + " would wait for itself in a start function, a stop function or a listener;"
              + " requestRestart() does not wait");
    }
  }

  private void refuseNested(String call) {
    if (root.place != null) {
      throw new IllegalStateException(
          root.path() + " is nested: call " + call + " on the outermost group");
    }
  }
}
