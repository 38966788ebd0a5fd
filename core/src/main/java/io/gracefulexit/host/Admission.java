package io.gracefulexit.host;

/** What to do with a request that has just arrived. */
public enum Admission {
  /** Pass it to the application. */
  SERVE,
  /** Pass it to the application as its connection's last. */
  LAST,
  /** Keep it from the application. */
  REJECT,
  /**
   * Keep it from the application, and send no response: close its connection or reset its stream.
   */
  REFUSE,
  /** Answer it with {@link Attachment#probe}. */
  PROBE;

  /** Whether the request reaches the application. */
  public boolean isWork() {
    return this == SERVE || this == LAST;
  }
}
