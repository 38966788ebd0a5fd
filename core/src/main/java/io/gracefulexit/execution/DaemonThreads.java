package io.gracefulexit.execution;

import java.util.concurrent.ThreadFactory;

/** Makes the library's threads, whose names are the one mark that every copy of it can read. */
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
