package io.gracefulexit.resources;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Stops a resource. It is called once for each start that succeeded, on a daemon thread of its own,
 * which is interrupted if the resource's timeout passes.
 *
 * @param <T> what the start function returned
 * @since 1.0.0
 */
@FunctionalInterface
public interface Stop<T extends @Nullable Object> {

  /** Returns once {@code value} has stopped. */
  void stop(T value) throws Exception;

  /** Returns a stop that lasts until the stage from {@code stop} completes, and fails with it. */
  static <T extends @Nullable Object> Stop<T> async(Async<T> stop) {
    requireNonNull(stop, "stop");
    return value -> {
      // Not toCompletableFuture(), which a stage is allowed to refuse.
      CompletableFuture<Boolean> done = new CompletableFuture<>();
      requireNonNull(stop.stop(value), "the stop function returned null, not a CompletionStage")
          .whenComplete(
              (result, failure) -> {
                if (failure == null) {
                  done.complete(true);
                } else {
                  done.completeExceptionally(failure);
                }
              });
      try {
        done.get();
      } catch (ExecutionException e) {
        throw e.getCause() instanceof Exception cause ? cause : e;
      }
    };
  }

  /**
   * A stop that goes on after it returns.
   *
   * @param <T> what the start function returned
   */
  @FunctionalInterface
  interface Async<T extends @Nullable Object> {

    /** Begins to stop {@code value}, and returns a stage that completes when it has stopped. */
    CompletionStage<?> stop(T value) throws Exception;
  }
}
