package io.gracefulexit.drain;

import static io.gracefulexit.execution.Steps.each;

import io.gracefulexit.background.LastLook;
import io.gracefulexit.background.Task;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.options.PhaseTimeouts;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One drain's wait for work: for the requests, then for holds and the tasks that are followed
 * exactly, and then for whatever the last look finds. Each may start more of the later two.
 */
final class WorkWait {
  private static final long PROGRESS_EVERY = TimeUnit.SECONDS.toNanos(3);

  /** How long an idle server takes to close its ports, when no request is to be waited for. */
  private static final long A_MOMENT = TimeUnit.MILLISECONDS.toNanos(100);

  /** How long a look at tasks or threads may take, on a busy machine and with a recording. */
  private static final long LONGEST_LOOK = TimeUnit.SECONDS.toNanos(5);

  private final ClaimedMembers members;
  private final Deadlines deadlines;
  private final CompletableFuture<?> forced;
  private final Options options;
  private final Platform platform;
  private final Log log;
  private Optional<PhaseTimeouts> phases = Optional.empty();
  private boolean tasksPutOff;
  private long nextProgress;

  /** Null until the time for background work has come, which a forced drain never reaches. */
  private volatile @Nullable LastLook look;

  WorkWait(
      ClaimedMembers members,
      Deadlines deadlines,
      CompletableFuture<?> forced,
      Options options,
      Platform platform,
      Log log) {
    this.members = members;
    this.deadlines = deadlines;
    this.forced = forced;
    this.options = options;
    this.platform = platform;
    this.log = log;
  }

  /** The latest time at which a framework's stop must leave the rest of the time to the work. */
  long latestStart() {
    long half = (deadlines.elapsed() + deadlines.bound) / 2;
    return options
        .phases()
        .map(times -> deadlines.bound - times.requests().plus(times.tasks()).toNanos())
        .filter(time -> time > half)
        .orElse(half);
  }

  /** {@code DRAINING} comes next. */
  void begin() {
    nextProgress = 0;
    phases = options.phases();
    phases.ifPresent(times -> allow(times.requests().toNanos()));
  }

  /**
   * Waits until the work is done, the drain is forced or the deadline comes. Returns a future for
   * the work, which is incomplete if any is left.
   *
   * @param looks whether to take the last look
   */
  CompletableFuture<?> await(CompletableFuture<?> earlierStops, boolean looks) {
    while (true) {
      int known = members.list().size();
      CompletableFuture<?> work = members.workDone(earlierStops);
      if (awaitRequests(members.requestsDone(earlierStops))) {
        if (awaitBackground(work, looks)) {
          continue;
        }
      } else if (!forced.isDone()) {
        goOnWithoutTheRequests(looks);
      }
      if (members.closeIfStill(known)) {
        return work;
      }
      if (forced.isDone() || deadlines.elapsed() >= deadlines.work) {
        return members.workDone(earlierStops);
      }
      phases.ifPresent(times -> allow(times.requests().toNanos()));
    }
  }

  /** Returns whether a thread was waited for, which may have started further work. */
  private boolean awaitBackground(CompletableFuture<?> tasks, boolean looks) {
    LastLook last = lastLook(looks);
    return awaitTasks(tasks, last) && awaitThreads(last);
  }

  /**
   * The time for requests is over. A framework's tasks still get their own phase. At the deadline
   * there is no such time, but if only idle connections are left, the drain is clean unless it
   * finds background work. So it looks once, in a part of the time for cleanup.
   */
  private void goOnWithoutTheRequests(boolean looks) {
    boolean again = deadlines.elapsed() < deadlines.bound;
    if (!again && status().inFlight() == 0) {
      long now = deadlines.elapsed();
      long end = now + Math.min(LONGEST_LOOK, (deadlines.cleanup() - now) / 4);
      LastLook last = lastLook(looks);
      tasksPutOff = true;
      last.leaveToCleanup(tasksLeft(end));
      deadlines.awaitUntil(last.lookOnce(), end);
    }
    while (again) {
      again = awaitBackground(each(members.list(), Member::releaseHolds), looks);
    }
  }

  private LastLook lastLook(boolean looks) {
    LastLook earlier = look;
    if (earlier != null) {
      return earlier;
    }
    Duration grace = looks ? options.get(Option.BACKGROUND_GRACE) : Duration.ZERO;
    LastLook made =
        new LastLook(grace, options.get(Option.IGNORE_THREADS), members::knownThreads, platform);
    look = made;
    return made;
  }

  private boolean awaitRequests(CompletableFuture<?> requests) {
    if (phases.filter(PhaseTimeouts::cutsRequests).isPresent()
        && !deadlines.awaitUntil(requests, deadlines.elapsed() + A_MOMENT)
        && status().inFlight() > 0) {
      allow(0);
    }
    return awaitOrGiveUp(requests);
  }

  /** A framework whose tasks outlast their phase goes on with its stop, which may wait for them. */
  private boolean awaitTasks(CompletableFuture<?> work, LastLook last) {
    phases.ifPresent(times -> allow(times.tasks().toNanos()));
    if (!awaitOrGiveUp(work) && phases.isPresent() && !forced.isDone()) {
      tasksPutOff = true;
      last.leaveToCleanup(tasksLeft(deadlines.bound));
      deadlines.awaitUntil(work, Math.min(deadlines.bound, deadlines.elapsed() + A_MOMENT));
    }
    return work.isDone();
  }

  /** Returns whether a thread was waited for, and there is time to wait for what it has started. */
  private boolean awaitThreads(LastLook last) {
    if (forced.isDone() || last.nanosLeft() <= 0) {
      return false;
    }
    phases.ifPresent(times -> allow(last.nanosLeft() + LONGEST_LOOK));
    CompletableFuture<Boolean> found =
        last.awaitNone()
            .exceptionally(
                failure -> {
                  log.warn(LogLines.noLastLook(failure));
                  return false;
                });
    return awaitOrGiveUp(found) && found.join() && deadlines.elapsed() < deadlines.work;
  }

  private List<Task> tasksLeft(long latest) {
    CompletableFuture<List<Task>> tasks = members.putOffTasks();
    deadlines.awaitUntil(tasks, Math.min(latest, deadlines.elapsed() + LONGEST_LOOK));
    return tasks.getNow(List.of(Task.named("a task of an executor that does not answer")));
  }

  private void allow(long nanos) {
    deadlines.allow(nanos);
    members.moveDeadline(deadlines.began + deadlines.work);
  }

  private boolean awaitOrGiveUp(CompletableFuture<?> event) {
    awaitLoggingProgress(CompletableFuture.anyOf(event, forced), deadlines.work);
    return event.isDone();
  }

  /** Waits for the event until that time, and says every few seconds who is waited for. */
  void awaitLoggingProgress(CompletableFuture<?> event, long end) {
    if (nextProgress <= deadlines.elapsed()) {
      nextProgress = deadlines.elapsed() + PROGRESS_EVERY;
    }
    while (!deadlines.awaitUntil(event, Math.min(end, nextProgress)) && deadlines.elapsed() < end) {
      nextProgress += PROGRESS_EVERY;
      members.admitLatecomers();
      log.info(LogLines.progress(status(), deadlines.timeUntil(end)));
    }
  }

  private Status status() {
    return withThreads(Status.of(members.list(), false));
  }

  Status withThreads(Status ofMembers) {
    LastLook last = look;
    return last == null ? ofMembers : ofMembers.awaiting(last.steps());
  }

  /** Notes the threads that are still at work, so that it shows what cleanup does to them. */
  void beforeCleanup() {
    LastLook last = look;
    if (last != null) {
      CompletableFuture<?> prepared = last.beforeCleanup();
      long end = Math.min(deadlines.bound, deadlines.elapsed() + LONGEST_LOOK);
      deadlines.awaitUntil(CompletableFuture.anyOf(prepared, forced), end);
      last.cleanupBegins(prepared.isDone());
    }
  }

  /**
   * Returns the work that cleanup has cut short or left running.
   *
   * @param patient whether there is still reason to wait for a thread, as nothing is lost so far
   */
  List<LastLook.Loss> afterCleanup(boolean patient) {
    LastLook last = look;
    if (last == null) {
      return List.of();
    }
    List<Task> left = tasksPutOff ? tasksLeft(deadlines.cleanup()) : List.of();
    long nanos = patient ? deadlines.cleanup() - deadlines.elapsed() - A_MOMENT : 0;
    CompletableFuture<?> judged = last.afterCleanup(left, nanos);
    awaitLoggingProgress(judged, deadlines.cleanup());
    return last.losses(judged.isDone() && !judged.isCompletedExceptionally());
  }
}
