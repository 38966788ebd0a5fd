package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.background.Task;
import io.gracefulexit.threads.KnownThreads;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One started {@code GracefulExit}, as a drain sees it.
 *
 * <p>A member may come from another copy of this library, even from another release, so this
 * interface is a protocol: methods are found by name, and carry only JDK types, records and enums.
 * Never rename a method, or change what it takes. A caller of a new method must expect {@link
 * UnsupportedOperationException} from an older member.
 *
 * <p>No method blocks, and no future fails: a failure shows in {@link #status}.
 */
public interface Member {
  /** The id of the host or member that this member is deployed inside, or null. */
  @Nullable String parent();

  /** Makes this member the leader, whose options decide the signals, the deadline and the exit. */
  void lead();

  /**
   * Does as {@link #lead}, while the leader before it still has its signal handlers and its
   * shutdown hook, so that no signal falls between the two. Releases before 1.2.0 lack this method.
   */
  void succeed();

  /** Asks this member, as the leader, to start the drain of the whole process. */
  void trigger(Trigger trigger, boolean force);

  /**
   * Tells this member, as the leader, that another has joined, so that a drain of the process that
   * is under way takes the newcomer in. Release 1.0.0 lacks this method. Call it inside {@link
   * Roster#exclusively}.
   *
   * @throws IllegalStateException if that drain has stopped waiting and the process will exit
   */
  void admitLatecomers();

  /**
   * Makes this member part of a drain. Call it inside {@link Roster#exclusively}.
   *
   * @param deadline by {@link System#nanoTime}; null for none
   * @param force ends that drain's wait
   * @return false if the member is part of an earlier drain
   */
  boolean claim(String trigger, @Nullable Long deadline, Runnable force);

  /**
   * Takes this member out of service or puts it back, unless a drain has claimed it. Completes when
   * its hosts have been told. Releases before 1.2.0 lack this method. Call it inside {@link
   * Roster#exclusively}.
   */
  CompletableFuture<?> standby(boolean on, String cause);

  /** Ends the wait of the drain that has claimed this member. */
  void force();

  /** Moves this member to the phase. Completes when its phase listeners have been told. */
  CompletableFuture<?> enter(Phase phase);

  /**
   * Completes when the hosts have made {@code DELAYING} known, as by leaving a registry. Releases
   * before 1.2.0 lack this method.
   */
  CompletableFuture<?> announced();

  /** When a request last came during {@code DELAYING}, by {@link System#nanoTime}. */
  long lastTraffic();

  /**
   * Calls the stop of the member's framework, if it has one. Completes when that stop has reached
   * the servers. Release 1.0.0 lacks this method. Call it inside {@link Roster#exclusively}.
   */
  CompletableFuture<?> beginStop();

  /**
   * Prepares the member's ports for their close, which comes with {@code DRAINING}. Release 1.0.0
   * lacks this method.
   */
  CompletableFuture<?> pauseAccepting();

  /** Completes when the member's hosts and participants have no work left. */
  CompletableFuture<?> drain(CompletableFuture<?> listenersTold);

  /**
   * Completes when no hold and no background task is left. From then on the member gives out no new
   * hold.
   */
  CompletableFuture<?> releaseHolds();

  /**
   * Stops waiting for background tasks, and completes with those that are not done now. Releases
   * before 1.2.0 lack this method and the next two.
   */
  CompletableFuture<List<Task>> putOffTasks();

  KnownThreads knownThreads();

  /**
   * Gives the present part of the drain a deadline of its own.
   *
   * @param deadline by {@link System#nanoTime}
   */
  void moveDeadline(long deadline);

  /** Stops waiting for what the thread was doing, because the thread now waits for the drain. */
  void abandon(Thread thread);

  /** Closes the remaining connections if asked to, stops the hosts, then closes the resources. */
  CompletableFuture<?> cleanUp(boolean cut);

  /**
   * Takes a snapshot.
   *
   * @param thorough whether the drain's outcome depends on the answer, which then has the
   *     stragglers' stacks and a fresh look at undelivered responses
   */
  Status status(boolean thorough);

  /** Completes when the member's callback has returned. */
  CompletableFuture<?> callBack(Report report);

  /**
   * Gives the member the final report. It leaves the roster, unless the process is about to exit.
   *
   * @param allEnded when to pass the report on, since its receiver may expect that nothing is left
   */
  void end(Report report, boolean exiting, CompletableFuture<?> allEnded);

  /** Completes at {@link #end}, with whether the member's drain was clean. */
  CompletableFuture<Boolean> ended();
}
