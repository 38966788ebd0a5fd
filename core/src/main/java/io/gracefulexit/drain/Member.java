package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One started {@code GracefulExit}, as a drain sees it.
 *
 * <p>A member may come from another copy of this library, even another release, so this interface
 * is a protocol: methods are found by name, and carry only JDK types, records and enums. Never
 * rename one, or change what it takes.
 *
 * <p>No step of the drain blocks, and no future fails: a failure shows in {@link #status}.
 */
public interface Member {
  /** The id of the host or member that it sits inside, or null. */
  @Nullable String parent();

  /** Makes it the one whose options decide the signals, the deadline and the exit. */
  void lead();

  /** Asks the leader for the process's drain. */
  void trigger(Trigger trigger, boolean force);

  /**
   * Tells the leader that a member has joined, so that a drain of the process that is under way
   * takes it in. The caller holds {@link Roster#LOCK}. Release 1.0.0 lacks this method.
   *
   * @throws IllegalStateException if that drain has stopped waiting and the process will exit
   */
  void admitLatecomers();

  /**
   * Makes it part of a drain. The caller holds {@link Roster#LOCK}.
   *
   * @param deadline by {@link Platform#nanoTime}; null for none
   * @param force ends that drain's wait
   * @return false if it is part of an earlier one
   */
  boolean claim(String trigger, @Nullable Long deadline, Runnable force);

  /** Ends the wait of the drain that it is part of. */
  void force();

  /** Moves it on. Completes when its phase listeners have heard. */
  CompletableFuture<?> enter(Phase phase);

  /** When a request last came during {@code DELAYING}, by {@link Platform#nanoTime}. */
  long lastTraffic();

  /** Completes when its hosts and participants have no work left. */
  CompletableFuture<?> drain(CompletableFuture<?> listenersTold);

  /** Completes when no hold is left. From then on it gives no new one. */
  CompletableFuture<?> releaseHolds();

  /** Stops waiting for what this thread was doing, because the thread now waits for the drain. */
  void abandon(Thread thread);

  /** Closes what remains if asked to, stops its hosts, then closes its resources. */
  CompletableFuture<?> cleanUp(boolean cut);

  Status status(boolean withStacks);

  /** Completes when its callback has returned. */
  CompletableFuture<?> callBack(Report report);

  /**
   * Gives it the final report, and takes it off the roster unless the process is about to exit.
   *
   * @param allEnded when to pass the report on: whoever gets it may expect that nothing is left
   */
  void end(Report report, boolean exiting, CompletableFuture<?> allEnded);

  /** Completes at {@link #end}, with whether its drain was clean. */
  CompletableFuture<Boolean> ended();
}
