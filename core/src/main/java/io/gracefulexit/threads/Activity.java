package io.gracefulexit.threads;

/** What a thread is doing, as far as a drain cares. */
public enum Activity {
  /** The thread is idle, waits for the drain, or has a name that is to be ignored. */
  NONE,
  /** The thread runs something, with none of the application's own code on its stack. */
  FOREIGN,
  /** The thread is parked with no timeout, perhaps for its next job, but is in no loop. */
  PARKED,
  /** The thread has looped since the start, is between two rounds, and has a flag that ends it. */
  LOOP,
  /** As {@link #LOOP}, but only an interrupt or an exception ends the loop. */
  ENDLESS_LOOP,
  /** The thread is in the middle of the application's own code. */
  WORK
}
