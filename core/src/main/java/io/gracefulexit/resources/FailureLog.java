package io.gracefulexit.resources;

import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** Where a failure goes when there is no caller to throw it to. */
final class FailureLog {
  private FailureLog() {}

  static void failure(Level level, String message, @Nullable Throwable failure) {
    try {
      System.getLogger("io.gracefulexit.resources").log(level, message, failure);
    } catch (Throwable broken) {
      // A logging framework may be one of the things that were just closed.
      System.err.println(message + " (the logger threw " + broken.getClass().getName() + ")");
    }
  }
}
