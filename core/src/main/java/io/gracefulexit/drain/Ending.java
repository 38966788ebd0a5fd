package io.gracefulexit.drain;

/** How a drain's wait ended, and so what its cleanup may do. */
enum Ending {
  /** No work is left. Cleanup stops the servers and closes the resources. */
  FINISHED,
  /** The deadline came first. Cleanup goes ahead, and the stop or the exit ends the stragglers. */
  OUT_OF_TIME,
  /** The drain was forced, or {@code force} is set. Cleanup begins by closing every connection. */
  CUT,
  /** The deadline came first, but the process stays. Cleanup follows the last straggler. */
  LEFT_TO_FINISH
}
