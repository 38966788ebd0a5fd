package io.gracefulexit;

/**
 * Where a drain stands. Phases only move forward, until what was stopped is started again.
 *
 * @since 1.0.0
 */
public enum Phase {
  /** Requests are tracked, nothing else. */
  SERVING,
  /** Readiness fails and clients are moved off, but all is served. Skipped without a delay. */
  DELAYING,
  /** Work in flight finishes. The Jetty module closes the listening sockets. */
  DRAINING,
  /** The Jetty module stops its server, and the application's resources close. */
  CLEANING_UP,
  /** The report is made. The callback and the exit follow. */
  EXITED
}
