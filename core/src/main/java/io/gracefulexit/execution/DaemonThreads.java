package io.gracefulexit.execution;

import java.util.concurrent.ThreadFactory;

/**
 * Makes daemon threads whose names begin with "graceful-exit". That prefix is how any copy of the
 * library recognizes a thread that another copy made.
 */
public final class DaemonThreads {
  private DaemonThreads() {}

  public static ThreadFactory named(String job) {
    return task -> {
      Thread thread = new Thread(task, "graceful-exit " + job);
      thread.setDaemon(true);
      return thread;
    };
  }
}
