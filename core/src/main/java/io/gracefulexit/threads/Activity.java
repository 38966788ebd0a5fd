package io.gracefulexit.threads;

/** What a thread is doing, as far as a drain cares. */
public enum Activity {
  /** The thread is idle, waits for the drain, or has a name that is to be ignored. */
  NONE,
  /** The thread runs something, with none of the application's own code on its stack. */
  FOREIGN,
  /** The thread is in a task, and is parked with no timeout for a lock, a permit or a job. */
  PARKED,
  /** The thread's loop is between two rounds, or has been since the drain began to look. */
  RESTING,
  /** The thread is in a loop that cleanup has to end: a loop that never rests, or that of main. */
  LOOP,
  /** As {@link #LOOP}, but only an interrupt or an exception ends the loop. */
  ENDLESS_LOOP,
  /** The thread is in the middle of the application's own code. */
  WORK
}
