package io.gracefulexit;

/**
 * The process's drain in JMX, under the name {@code io.gracefulexit:type=GracefulExit}.
 *
 * @since 1.0.0
 */
public interface GracefulExitMXBean {
  /** Returns the name of the current {@link Phase}. */
  String getPhase();

  /** Returns whether a readiness probe would pass. */
  boolean isReady();

  /** Returns how many requests are in flight. */
  long getInFlight();

  /** Returns the time to the deadline, or -1 if no deadline runs. */
  long getTimeLeftMillis();

  /** Returns the whole status, as the JSON that the admin port serves. */
  String getStatus();

  /** Starts the drain, as a signal does, and returns at once. */
  void drain();

  /**
   * Returns whether the process is on standby.
   *
   * @since 1.2.0
   */
  default boolean isStandby() {
    return false;
  }

  /**
   * Does as {@link GracefulExit#standby}.
   *
   * @since 1.2.0
   */
  default void standby() {
    throw new UnsupportedOperationException("standby");
  }

  /**
   * Does as {@link GracefulExit#resume}.
   *
   * @throws IllegalStateException if the drain has begun
   * @since 1.2.0
   */
  default void resume() {
    throw new UnsupportedOperationException("resume");
  }
}
