package io.gracefulexit.background;

import io.gracefulexit.threads.Look;
import java.util.List;

/**
 * One kind of background work. The drain waits for exactly the tasks that it names, so nothing is
 * waited for without a name, and nothing is named without being waited for.
 */
public interface Work {
  /** The tasks that are not done now. One thread of the drain calls this again and again. */
  List<Task> tasks(Look look);
}
