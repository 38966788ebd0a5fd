package io.gracefulexit.resources;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One step in the life of a resource. Groups send none of their own.
 *
 * @param name the resource's name, after those of the groups it is nested in: {@code clients/mail}
 * @param kind what happened
 * @param duration how long the start or stop took; zero for {@code STARTING} and {@code STOPPING}
 * @param failure for the two failed kinds, what was thrown, or a {@link
 *     java.util.concurrent.TimeoutException} with the stack of the thread that was late
 * @since 1.0.0
 */
public record ResourceEvent(
    String name, Kind kind, Duration duration, @Nullable Throwable failure) {

  /** Each {@code STARTING} and {@code STOPPING} is followed by at most one outcome. */
  public enum Kind {
    STARTING,
    STARTED,
    START_FAILED,
    STOPPING,
    STOPPED,
    STOP_FAILED
  }

  /** Returns a phrase for a log, such as {@code pool started in 12 ms}. */
  @Override
  public String toString() {
    long millis = duration.toMillis();
    return switch (kind) {
      case STARTING -> name + " is starting";
      case STARTED -> name + " started in " + millis + " ms";
      case START_FAILED -> name + " failed to start after " + millis + " ms: " + failure;
      case STOPPING -> name + " is stopping";
      case STOPPED -> name + " stopped in " + millis + " ms";
      case STOP_FAILED -> name + " failed to stop after " + millis + " ms: " + failure;
    };
  }
}
