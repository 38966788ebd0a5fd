package io.gracefulexit.drain;

import io.gracefulexit.options.Options;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Time, threads and the process, as the drain sees them. Tests pass in a fake. */
public interface Platform {
  /** A wait that long never ends, and sums of a few don't overflow. */
  long FOREVER = Long.MAX_VALUE / 4;

  long nanoTime();

  /** Waits for the event, through interrupts, and returns whether it came in time. */
  boolean await(CompletableFuture<?> event, long timeoutNanos);

  /** Runs the task on a new thread, so that no pool can starve it and it can hang alone. */
  void spawn(String name, boolean daemon, Runnable task);

  /** Whether a copy of this library made the current thread, so that a drain may wait for it. */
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

  /** Whether the shutdown hooks are running. */
  boolean isExiting();

  /** Every started instance in the process, oldest first. Change it only under {@link Roster}. */
  List<Member> members();

  void add(Member member);

  void remove(Member member);

  /** Connects the leader to signals, the shutdown hook, JMX and the admin port. */
  Binding bind(Options options, Control control, Log log);

  /** What {@link #bind} took. */
  interface Binding {
    /** Finishes what must be done before the exit, but keeps the signals. */
    void beforeExit();

    /** Gives everything back. */
    void release();
  }
}
