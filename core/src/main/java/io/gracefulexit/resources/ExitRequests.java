package io.gracefulexit.resources;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Acts on a request to exit, away from the thread that made it. That thread may be the
 * application's last, and the JVM would then end with 0. So a thread that is no daemon keeps the
 * JVM alive, for a limited time, since a stop may hang.
 */
final class ExitRequests {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Lifecycle lifecycle;
  private final AtomicBoolean exiting = new AtomicBoolean();

  ExitRequests(Lifecycle lifecycle) {
    this.lifecycle = lifecycle;
  }

  void handle(Throwable cause, @Nullable Consumer<Throwable> handler) {
    if (handler != null) {
      Worker.holdJvm("exit", () -> attempt("The exit handler threw", () -> handler.accept(cause)));
    } else if (exiting.compareAndSet(false, true)) {
      Worker.holdJvm("exit", () -> closeAndExit(cause));
    }
  }

  private void closeAndExit(Throwable cause) {
    try {
      attempt(
          "Resources failed to stop",
          () -> {
            FailureLog.failure(Level.ERROR, "An exit was requested; closing the resources", cause);
            lifecycle.close();
          });
    } finally {
      System.exit(1);
    }
  }

  private static void attempt(String onFailure, Runnable work) {
    Worker.Task logged =
        () -> {
          try {
            work.run();
          } catch (Throwable e) {
            FailureLog.failure(Level.ERROR, onFailure, e);
          }
        };
    new Worker(null, "exit request", logged).begin().await(PATIENCE);
  }
}
