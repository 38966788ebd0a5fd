package io.gracefulexit;

import java.util.concurrent.CompletionStage;

/**
 * A server of another kind, such as gRPC or a queue consumer, that drains beside the HTTP server.
 * Each method is called once per drain, on a thread of its own, and may block. A failure of either
 * makes the exit code 1.
 *
 * @since 1.0.0
 */
@FunctionalInterface
public interface Participant {
  /**
   * Stops taking new work. Called when {@code DRAINING} begins.
   *
   * @return a stage that completes when the work in hand is done
   */
  CompletionStage<?> drain() throws Exception;

  /** Stops for good, whether or not the work is done. Called before resources close. */
  default void stop() throws Exception {}
}
