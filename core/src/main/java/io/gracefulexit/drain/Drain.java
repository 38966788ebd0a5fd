package io.gracefulexit.drain;

import static java.util.concurrent.CompletableFuture.anyOf;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** One drain, from its trigger to its exit. {@link #run} is the whole sequence. */
final class Drain {
  private static final long PROGRESS_EVERY = TimeUnit.SECONDS.toNanos(3);

  /** How long a slow logger, or a stop port that is about to exit by itself, may hold the exit. */
  private static final long COURTESY = TimeUnit.SECONDS.toNanos(1);

  /** How long a last line may hold a halt. */
  private static final long LAST_WORDS = TimeUnit.MILLISECONDS.toNanos(200);

  /** The JVM has no event for a second call of {@code System.exit()}, which blocks for good. */
  private static final long LOOK_FOR_CALLERS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Trigger trigger;
  private final boolean ofProcess;
  private final Options options;
  private final Platform platform;
  private final Log log;
  private final Deadlines deadlines;
  private final long began;
  private final Outcomes outcomes;
  private final List<Member> members = new CopyOnWriteArrayList<>();
  private final List<Member> stoppingAlready = new ArrayList<>();
  private final CompletableFuture<Void> forced = new CompletableFuture<>();
  private final CompletableFuture<Report> report = new CompletableFuture<>();
  private final CompletableFuture<Void> over = new CompletableFuture<>();

  /** What {@code DRAINING} waits for before the holds. Guarded by {@link Roster#LOCK}. */
  private final List<CompletableFuture<?>> work = new ArrayList<>();

  /** The phase that a latecomer joins in. Guarded by {@link Roster#LOCK}. */
  private Phase phase = Phase.SERVING;

  /** Whether the log has named an exit code. */
  private volatile boolean codeLogged;

  /** When {@code exitDelay} begins at the earliest. */
  private long exitAt;

  /**
   * Claims the members. Call it under {@link Roster#LOCK}.
   *
   * @param ofProcess false for a container that stops by its own road, which never exits
   */
  Drain(
      Trigger trigger,
      boolean ofProcess,
      List<Member> candidates,
      Options options,
      Platform platform,
      Log log) {
    this.trigger = trigger;
    this.ofProcess = ofProcess;
    this.options = options;
    this.platform = platform;
    this.log = log;
    this.deadlines = Deadlines.of(options);
    this.began = platform.nanoTime();
    this.outcomes = new Outcomes(trigger, members, platform);
    for (Member member : candidates) {
      (claim(member) ? members : stoppingAlready).add(member);
    }
  }

  private boolean claim(Member member) {
    Long deadline = deadlines.isLimited() ? began + deadlines.drain() : null;
    return member.claim(trigger.name(), deadline, () -> forced.complete(null));
  }

  /**
   * Takes in the members that have started since the trigger. Those of release 1.0.0 don't ask for
   * that, so the drain also looks for itself.
   *
   * @return false if it is too late, and the process will exit without waiting for them
   */
  boolean admitLatecomers() {
    synchronized (Roster.LOCK) {
      if (phase.compareTo(Phase.DRAINING) > 0) {
        return !exits() && !platform.isExiting();
      }
      for (Member member : ofProcess ? platform.members() : List.<Member>of()) {
        if (claim(member)) {
          members.add(member);
          if (phase == Phase.DELAYING) {
            member.enter(phase);
          } else if (phase == Phase.DRAINING) {
            CompletableFuture<?> listenersTold = member.enter(phase);
            work.addAll(List.of(listenersTold, member.drain(listenersTold)));
          }
        }
      }
      return true;
    }
  }

  /**
   * @param beforeEnd called between the report and the members' end, with whether an exit follows
   */
  void start(Consumer<Boolean> beforeEnd) {
    try {
      haltAt(deadlines.halt(deadlines.drain()));
      // Not a daemon: once the server has stopped, the JVM would exit by itself, with 0.
      platform.spawn("drain", false, () -> runToTheEnd(beforeEnd));
    } catch (OutOfMemoryError noThread) {
      // The members are claimed, so no later trigger would do anything.
      if (exits()) {
        halt(() -> warnOf(noThread));
      }
      report.complete(outcomes.reportOfFailure(noThread));
      end(beforeEnd);
      warnOf(noThread);
    }
  }

  /** Every wait in here is bounded, and other people's code runs on other threads. */
  private void run() {
    if (!options.get(Option.DRAIN_DELAY).isZero() && !trigger.skipsDelay() && !members.isEmpty()) {
      enter(Phase.DELAYING);
      log.info(Lines.delaying(trigger, options.get(Option.DRAIN_DELAY)));
      awaitDelay();
    }

    synchronized (Roster.LOCK) {
      CompletableFuture<?> listenersTold = enter(Phase.DRAINING);
      work.add(listenersTold);
      work.add(each(members, member -> member.drain(listenersTold)));
      work.add(each(stoppingAlready, outcomes::awaitEarlierStop));
    }
    log.info(Lines.draining(trigger, timeLeft()));
    CompletableFuture<?> drained = awaitWork();
    boolean finished = drained.isDone();
    boolean wasForced = forced.isDone();
    boolean cut = wasForced || options.get(Option.FORCE);
    boolean mayFinish = ofProcess && !cut && !exits() && !platform.isExiting();
    boolean workLeft = outcomes.drainEnded(finished, wasForced, mayFinish);

    CompletableFuture<?> cleaned = enter(Phase.CLEANING_UP);
    long cleanupBegan = elapsed();
    haltAt(deadlines.halt(cleanupBegan));
    if (!finished && !workLeft) {
      // Until just now, an idle connection could still start a request, and a job take a hold.
      workLeft = outcomes.drainEnded(false, false, mayFinish);
    }
    boolean putOff = !finished && workLeft && mayFinish;
    log.info(Lines.cleaningUp(putOff));
    if (putOff) {
      drained.thenRun(() -> cleanUp(false));
    } else {
      cleaned =
          CompletableFuture.allOf(cleaned, cleanUp(cut), each(stoppingAlready, Member::ended));
    }
    awaitUntil(cleaned, deadlines.cleanup(cleanupBegan));

    // Made first, or the listeners that are about to hear of EXITED would be in it, unfinished.
    Report result = outcomes.report();
    CompletableFuture<?> lastTold = enter(Phase.EXITED);
    Lines.report(result, decidesCode(result), log);
    awaitUntil(
        CompletableFuture.allOf(lastTold, each(members, member -> member.callBack(result))),
        deadlines.callback(cleanupBegan));
    Report amended = outcomes.amend(result);
    codeLogged = decidesCode(amended);
    if (!Lines.correction(result, amended, codeLogged, log) && exits()) {
      Lines.exiting(amended, codeLogged, log);
    }
    awaitUntil(log.flushed(), Math.min(elapsed() + COURTESY, deadlines.log(cleanupBegan)));
    exitAt =
        Math.min(elapsed() + (trigger.exitFollows() ? COURTESY : 0), deadlines.log(cleanupBegan));
    report.complete(amended);
  }

  private void runToTheEnd(Consumer<Boolean> beforeEnd) {
    try {
      run();
    } catch (Throwable e) {
      Report failed = outcomes.reportOfFailure(e);
      warnOf(e);
      if (exits()) {
        Lines.exiting(failed, true, log);
      }
      platform.await(log.flushed(), LAST_WORDS);
      report.complete(failed);
    }
    end(beforeEnd);
  }

  private void warnOf(Throwable failure) {
    log.warn("The drain itself failed: " + Printable.of(failure.toString()));
  }

  private void end(Consumer<Boolean> beforeEnd) {
    Report result = report.join();
    try {
      beforeEnd.accept(exits());
      // The oldest goes last, or each in turn would take over the signals and the admin port.
      for (int i = members.size() - 1; i >= 0; i--) {
        members.get(i).end(result, exits(), over);
      }
    } finally {
      over.complete(null);
      if (exits()) {
        awaitUntil(
            new CompletableFuture<Void>(), Math.max(exitAt, elapsed()) + deadlines.exitDelay());
        platform.exit(result.exitCode(), this::hookThrew);
      }
    }
  }

  private void hookThrew(String hook) {
    log.lastWord(hook + "; exit code 1");
    platform.await(log.flushed(), LAST_WORDS);
  }

  /**
   * The code of an exit that someone else began can't be read, and stands if the drain is clean.
   */
  private boolean decidesCode(Report result) {
    return exits() && (result.exitCode() != 0 || !platform.isExiting());
  }

  private CompletableFuture<?> enter(Phase next) {
    synchronized (Roster.LOCK) {
      admitLatecomers();
      phase = next;
      outcomes.entered(next);
      return each(members, member -> member.enter(next));
    }
  }

  /** Waits for all members, also those that join meanwhile. Returns what it waited for. */
  private CompletableFuture<?> awaitWork() {
    while (true) {
      int known = members.size();
      CompletableFuture<?> drained = workDone();
      awaitDrained(drained);
      synchronized (Roster.LOCK) {
        admitLatecomers();
        if (members.size() == known) {
          phase = Phase.CLEANING_UP;
          return drained;
        }
      }
      if (forced.isDone() || elapsed() >= deadlines.drain()) {
        return workDone();
      }
    }
  }

  /** Holds come second: as long as a request runs anywhere, it may still take one. */
  private CompletableFuture<?> workDone() {
    synchronized (Roster.LOCK) {
      List<Member> known = List.copyOf(members);
      return each(work, part -> part)
          .thenCompose(
              done ->
                  each(members.size() > known.size() ? List.of() : known, Member::releaseHolds));
    }
  }

  private void awaitDelay() {
    long end = options.nanos(Option.DRAIN_DELAY);
    long quiet =
        options
            .get(Option.QUIET_PERIOD)
            .filter(period -> !period.isZero())
            .map(Duration::toNanos)
            .orElse(end);
    while (!forced.isDone()) {
      long lastTraffic =
          members.stream().mapToLong(member -> member.lastTraffic() - began).max().orElse(0);
      long until = Math.min(end, Math.max(0, lastTraffic) + quiet);
      if (elapsed() >= until) {
        return;
      }
      awaitUntil(forced, until);
    }
  }

  private void awaitDrained(CompletableFuture<?> drained) {
    CompletableFuture<?> ended = anyOf(drained, forced);
    // The first status costs some 20 ms of class loading. Pay that now, not after the last request.
    Status.of(members, false);
    while (!awaitUntil(ended, Math.min(deadlines.drain(), elapsed() + PROGRESS_EVERY))
        && elapsed() < deadlines.drain()) {
      admitLatecomers();
      log.info(Lines.progress(Status.of(members, false), timeLeft()));
    }
  }

  /** A WAR goes before the server around it, whose stop would take its class loader away. */
  private CompletableFuture<?> cleanUp(boolean cut) {
    List<Member> inner = members.stream().filter(member -> member.parent() != null).toList();
    return each(inner, member -> member.cleanUp(cut))
        .thenCompose(done -> each(members, member -> member.cleanUp(cut)));
  }

  CompletableFuture<Report> report() {
    return report;
  }

  Status status() {
    return Status.of(Stream.concat(members.stream(), stoppingAlready.stream()).toList(), false);
  }

  void force() {
    forced.complete(null);
    stoppingAlready.forEach(Member::force);
  }

  /** Exits with no cleanup, callback or hooks. */
  void abort(String reason) {
    if (!exits()) {
      force();
      return;
    }
    halt(
        () -> {
          log.warn(reason + ": exiting at once");
          if (!report.isDone()) {
            outcomes.drainEnded(false, true, false);
            Report cut = outcomes.report();
            Lines.report(cut, cut.exitCode() == 1, log);
          }
        });
  }

  /** Holds a shutdown hook until the drain is over. The exit's code stands only if it was clean. */
  void finishInsideExit(Supplier<List<Thread>> callers) {
    Set<Thread> abandoned = new HashSet<>();
    do {
      for (Thread caller : callers.get()) {
        if (abandoned.add(caller)) {
          platform.members().forEach(member -> member.abandon(caller));
        }
      }
    } while (!platform.await(over, LOOK_FOR_CALLERS));
    int code = report.join().exitCode();
    if (code != 0 && exits()) {
      platform.halt(code);
    } else if (codeLogged) {
      Lines.exiting(report.join(), false, log);
      platform.await(log.flushed(), LAST_WORDS);
    }
  }

  /** The watchdog. Nothing calls it off: if the process still lives by then, something hangs. */
  private void haltAt(long time) {
    if (exits() && time < Platform.FOREVER / 2) {
      platform.alarm(
          time - elapsed(),
          () ->
              halt(
                  () -> platform.runningHooks().forEach(log::lastWord),
                  "Still running after cleanupTimeout, in a shutdown hook or the cleanup; halting with exit code 1"));
    }
  }

  private void halt(Runnable logCause) {
    halt(logCause, "Halting with exit code 1");
  }

  private void halt(Runnable logCause, String lastLine) {
    try {
      logCause.run();
      log.lastWord(lastLine);
      platform.await(log.flushed(), Math.min(LAST_WORDS, deadlines.margin() / 4));
    } finally {
      platform.halt(1);
    }
  }

  private boolean exits() {
    return ofProcess && options.get(Option.EXIT_PROCESS);
  }

  private long elapsed() {
    return platform.nanoTime() - began;
  }

  private Optional<Duration> timeLeft() {
    return deadlines.isLimited()
        ? Optional.of(Duration.ofNanos(deadlines.drain() - elapsed()))
        : Optional.empty();
  }

  private boolean awaitUntil(CompletableFuture<?> event, long time) {
    return platform.await(event, time - elapsed());
  }

  static <T> CompletableFuture<Void> each(List<T> parts, Function<T, CompletableFuture<?>> step) {
    List<CompletableFuture<?>> steps = new ArrayList<>();
    for (T part : parts) {
      steps.add(step.apply(part));
    }
    return CompletableFuture.allOf(steps.toArray(new CompletableFuture<?>[0]));
  }
}
