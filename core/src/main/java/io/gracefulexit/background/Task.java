package io.gracefulexit.background;

/**
 * A piece of background work that is not done.
 *
 * @param name what the log and the report call it
 * @param thread the id of the thread that runs it, or {@link #NO_THREAD}
 */
public record Task(String name, long thread) {
  public static final long NO_THREAD = -1;

  /** A task that is queued, or whose thread is not known. */
  public static Task named(String name) {
    return new Task(name, NO_THREAD);
  }
}
