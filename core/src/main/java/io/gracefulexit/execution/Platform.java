package io.gracefulexit.execution;

import io.gracefulexit.threads.ThreadStack;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Time, threads and the JVM's exit. Tests pass in a platform with virtual time. */
public interface Platform {
  /** A timeout that never ends, yet is small enough that adding a few does not overflow. */
  long FOREVER = Long.MAX_VALUE / 4;

  long nanoTime();

  /** Waits for the event, through interrupts, and returns whether it came in time. */
  boolean await(CompletableFuture<?> event, long timeoutNanos);

  /**
   * Waits for the event on a thread that may hold a container's lock. The wait ends early if one of
   * this library's threads needs that lock, as a callback that stops the server does.
   */
  default void awaitUnlessInTheWay(CompletableFuture<?> event) {
    await(event, FOREVER);
  }

  /**
   * Runs the task on a new thread, so that no pool can starve it, and a hang blocks nothing else.
   */
  void spawn(String name, boolean daemon, Runnable task);

  /**
   * Whether any copy of this library made the current thread, in which case a drain may be waiting
   * for the thread.
   */
  boolean isOwnThread();

  /** Runs the task on a thread of its own after the delay. */
  void alarm(long delayNanos, Runnable task);

  /**
   * Runs the shutdown hooks and exits.
   *
   * @param hookThrew told, in words, of a hook whose exception turns a code of 0 into 1
   */
  void exit(int code, Consumer<String> hookThrew);

  /** Lines for the log that name each shutdown hook that is still running, with its stack. */
  List<String> runningHooks();

  /** Exits at once. */
  void halt(int code);

  /**
   * Every thread that the JVM shows, with its stack, apart from the shutdown hooks, for which the
   * JVM waits by itself. A platform in virtual time may have none.
   */
  default List<ThreadStack> threads() {
    return List.of();
  }

  /** Whether the shutdown hooks are running. */
  boolean isExiting();
}
