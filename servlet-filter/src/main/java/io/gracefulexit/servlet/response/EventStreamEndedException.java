package io.gracefulexit.servlet.response;

import java.io.IOException;

/** What the application gets when it writes to an event stream that the drain has ended. */
public final class EventStreamEndedException extends IOException {
  private static final long serialVersionUID = 1L;

  /** A chain of causes can be a loop. */
  private static final int MOST_CAUSES = 16;

  EventStreamEndedException() {
    super("graceful-exit: the event stream was ended, because the server is shutting down");
  }

  /** Whether the failure is this exception, or wraps it. */
  public static boolean caused(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MOST_CAUSES; depth++) {
      if (cause instanceof EventStreamEndedException) {
        return true;
      }
      cause = cause.getCause();
    }
    return false;
  }
}
