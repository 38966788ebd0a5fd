package io.gracefulexit.servlet.websocket;

import jakarta.websocket.Session;
import org.jspecify.annotations.Nullable;

/**
 * What remains to be done for one session once its container's hooks are in place. An
 * implementation must not refer to the session, even indirectly, or a closed session could never be
 * collected.
 */
interface Hooks {
  /** For hooks that report everything by themselves. */
  Hooks COMPLETE = new Hooks() {};

  /**
   * Gives up on the peer's answer.
   *
   * @return whether the hooks will still report the session's end
   */
  default boolean abort(Session session) {
    return false;
  }

  /**
   * Reports what the container has no event for.
   *
   * @param session null once it has been collected
   */
  default void poll(@Nullable Session session) {}
}
