package io.gracefulexit.drain;

import static io.gracefulexit.execution.Steps.each;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One drain, from its trigger to its exit. {@link #run} is the whole sequence. */
public final class Drain {
  /**
   * How long a slow logger, or a stop port that is about to exit by itself, may hold the exit, and
   * how long a framework may take to reach its servers before that counts as a delay.
   */
  private static final long COURTESY = TimeUnit.SECONDS.toNanos(1);

  /** How long a registry that is slow to answer may put the delay off. */
  private static final long LONGEST_ANNOUNCEMENT = TimeUnit.SECONDS.toNanos(10);

  /** How long paused ports, whose queues are filling, wait for one that is slow to pause. */
  private static final long LONGEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(200);

  /** The JVM has no event for a second call of {@code System.exit()}, which blocks for good. */
  private static final long LOOK_FOR_CALLERS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Trigger trigger;
  private final boolean ofProcess;
  private final boolean ofAll;
  private final Roster roster;
  private final Options options;
  private final Platform platform;
  private final Log log;
  private final Deadlines deadlines;
  private final Reporter reporter;
  private final ProcessExit exit;
  private final ClaimedMembers members;
  private final WorkWait wait;
  private final ReportBuilder record;
  private final CompletableFuture<Void> forced = new CompletableFuture<>();
  private final CompletableFuture<Report> report = new CompletableFuture<>();
  private final CompletableFuture<Void> over = new CompletableFuture<>();

  /** Completes when the phase listeners have been told of the current phase. */
  private CompletableFuture<?> listenersTold = CompletableFuture.completedFuture(null);

  /** When {@code exitDelay} begins. */
  private long exitDelayBegins;

  /**
   * Claims the members. Call it inside {@link Roster#exclusively}.
   *
   * @param only the members that stop while the process goes on, or null for the whole process
   */
  public Drain(
      Trigger trigger,
      Countdown countdown,
      @Nullable List<Member> only,
      Roster roster,
      Options options,
      Platform platform,
      Log log) {
    this.trigger = trigger;
    this.ofProcess = only == null;
    this.ofAll = only == null || only.size() >= roster.members().size();
    this.roster = roster;
    this.options = options;
    this.platform = platform;
    this.log = log;
    this.deadlines = countdown.deadlines;
    this.reporter = countdown.reporter;
    this.exit = countdown.exit;
    Long deadline = deadlines.timeLeft() == null ? null : deadlines.began + deadlines.work;
    this.members =
        new ClaimedMembers(
            only == null ? roster.members() : only,
            roster,
            member -> member.claim(trigger.name(), deadline, () -> forced.complete(null)),
            ofProcess);
    this.wait = new WorkWait(members, deadlines, forced, options, platform, log);
    this.record = new ReportBuilder(trigger, members.list(), platform);
  }

  /** The sequence. Every wait in it is bounded, and other people's code runs on other threads. */
  private Report run() {
    boolean delayed = delay();
    awaitFrameworks(delayed);
    pauseAccepting();
    CompletableFuture<?> work = awaitWork();
    Ending ending = stopWaiting(work);
    cleanUp(ending, work);
    return reportAndCallBack();
  }

  /**
   * {@code DELAYING}: serves on until the balancer has had time to notice, or traffic stops.
   * Returns whether there was a delay.
   */
  private boolean delay() {
    long end = options.delayAfter(trigger.name()).toNanos();
    // The balancer has been able to notice since the standby began.
    Duration onStandby = end == 0 ? null : Status.of(members.list(), false).standbyTime();
    end -= onStandby == null ? 0 : onStandby.toNanos() - deadlines.elapsed();
    if (end <= 0 || trigger.skipsDelay() || members.list().isEmpty()) {
      return false;
    }
    enter(Phase.DELAYING);
    log.info(LogLines.delaying(trigger, Duration.ofNanos(end)));
    // A registry's clients can begin to notice only once the application has left that registry.
    long latest = Math.min(LONGEST_ANNOUNCEMENT, (deadlines.bound - end) / 2);
    deadlines.awaitUntil(CompletableFuture.anyOf(members.announced(), forced), latest);
    end += Math.min(latest, deadlines.elapsed());
    long quiet =
        options.get(Option.QUIET_PERIOD).map(Duration::toNanos).filter(set -> set > 0).orElse(end);
    long until;
    do {
      LongStream traffic = members.list().stream().mapToLong(Member::lastTraffic);
      until =
          Math.min(end, traffic.map(time -> time - deadlines.began).reduce(0, Math::max) + quiet);
    } while (deadlines.elapsed() < until && !deadlines.awaitUntil(forced, until));
    return true;
  }

  /**
   * Begins the frameworks' own stops, and serves on until they reach their servers, as those
   * servers would without this library. The requests keep at least half of the time that is left.
   */
  private void awaitFrameworks(boolean delayed) {
    CompletableFuture<?> reached = CompletableFuture.anyOf(members.beginStops(), forced);
    long end = wait.latestStart();
    if (!reached.isDone()
        && !deadlines.awaitUntil(reached, Math.min(end, deadlines.elapsed() + COURTESY))) {
      if (!delayed) {
        enter(Phase.DELAYING);
      }
      log.info(LogLines.awaitingFramework(trigger));
      wait.awaitLoggingProgress(reached, end);
    }
  }

  /** Stops the acceptors, so that the ports close at the very start of {@code DRAINING}. */
  private void pauseAccepting() {
    deadlines.awaitUntil(
        CompletableFuture.anyOf(members.pauseAccepting(), forced),
        Math.min(deadlines.work, deadlines.elapsed() + LONGEST_PAUSE));
  }

  /**
   * {@code DRAINING}: waits until the work is done, the drain is forced or the deadline comes.
   * Returns a future for the work, which is incomplete if any is left.
   */
  private CompletableFuture<?> awaitWork() {
    wait.begin();
    enter(Phase.DRAINING);
    CompletableFuture<?> earlierStops = each(members.stoppingAlready(), record::awaitEarlierStop);
    log.info(LogLines.draining(trigger, deadlines.timeLeft()));
    // While the process lives on, its threads do too.
    boolean looks =
        trigger.exitFollows()
            || (ofProcess
                && (exit.isComing()
                    || trigger.name().startsWith("SIG")
                    || options.isSet(Option.BACKGROUND_GRACE)));
    return wait.await(earlierStops, looks);
  }

  /** Records what is left, and enters {@code CLEANING_UP}, in which no new work is admitted. */
  private Ending stopWaiting(CompletableFuture<?> work) {
    boolean done = work.isDone();
    boolean byForce = forced.isDone();
    Ending ending = Ending.OUT_OF_TIME;
    if (byForce || options.get(Option.FORCE)) {
      ending = Ending.CUT;
    } else if (ofProcess && !exit.isComing()) {
      ending = Ending.LEFT_TO_FINISH;
    }
    record.noteWorkLeft(done, byForce, ending);
    wait.beforeCleanup();
    enter(Phase.CLEANING_UP);
    deadlines.cleanupBegins(byForce);
    exit.setWatchdog();
    // The work is checked a second time. Until the phase changed just now, an idle connection
    // could still start a request, and a job could still take a hold.
    boolean workLeft = !done && record.noteWorkLeft(false, false, ending);
    return workLeft || ending == Ending.CUT ? ending : Ending.FINISHED;
  }

  /** {@code CLEANING_UP}: stops the servers and closes the resources. */
  private void cleanUp(Ending ending, CompletableFuture<?> work) {
    log.info(LogLines.cleaningUp(ending));
    CompletableFuture<?> cleaned = listenersTold;
    if (ending == Ending.LEFT_TO_FINISH) {
      work.thenRun(() -> members.cleanUp(false));
    } else {
      cleaned =
          CompletableFuture.allOf(
              cleaned,
              members.cleanUp(ending == Ending.CUT),
              each(members.stoppingAlready(), Member::ended));
    }
    wait.awaitLoggingProgress(cleaned, deadlines.cleanup());
    record.lost(wait.afterCleanup(work.isDone() && !forced.isDone()));
  }

  /** {@code EXITED}: logs the report, and returns it with whatever then failed in a callback. */
  private Report reportAndCallBack() {
    // The report comes first, or it would list the listeners to EXITED as unfinished.
    Report made = reporter.explained(record.report(), forced.isDone());
    enter(Phase.EXITED);
    reporter.show(made, exit.willUseCodeOf(made));
    CompletableFuture<?> callbacks = each(members.list(), member -> member.callBack(made));
    deadlines.awaitUntil(CompletableFuture.allOf(listenersTold, callbacks), deadlines.callback());
    // The delay is for the log's sake, so the last lines are written while it runs.
    exitDelayBegins = deadlines.lastWait(0);
    Report amended = reporter.explained(record.amend(made), forced.isDone());
    exit.announce(made, amended);
    deadlines.awaitUntil(log.flushed(), deadlines.lastWait(COURTESY));
    if (trigger.exitFollows()) {
      exitDelayBegins = deadlines.lastWait(COURTESY);
    }
    return amended;
  }

  private void enter(Phase phase) {
    record.entered(phase);
    listenersTold = members.enter(phase);
    reporter.phaseChanged();
  }

  /**
   * Runs the sequence on a thread of its own, and then the exit.
   *
   * @param beforeEnd called between the report and the members' end, with whether an exit follows
   */
  public void start(Consumer<Boolean> beforeEnd) {
    try {
      // Not a daemon: once the server has stopped, the JVM would exit by itself, with 0.
      platform.spawn("drain", false, () -> end(runOrReportFailure(), beforeEnd));
    } catch (OutOfMemoryError noThread) {
      // The members are claimed, so no later trigger could start another drain. This drain must
      // therefore end here, without its sequence.
      if (exit.isWanted()) {
        exit.halt(() -> log.warn(LogLines.failure(noThread)), LogLines.HALTING);
      }
      end(record.reportOfFailure(noThread), beforeEnd);
      log.warn(LogLines.failure(noThread));
    }
  }

  private Report runOrReportFailure() {
    try {
      if (ofAll) {
        reporter.keepFile(this::status);
      }
      return run();
    } catch (Throwable e) {
      Report failed = reporter.explained(record.reportOfFailure(e), false);
      log.warn(LogLines.failure(e));
      exitDelayBegins = deadlines.elapsed();
      exit.announce(failed, failed);
      exit.flushLog();
      return failed;
    }
  }

  private void end(Report result, Consumer<Boolean> beforeEnd) {
    report.complete(result);
    try {
      beforeEnd.accept(exit.isWanted());
      members.end(result, exit.isWanted(), over);
    } finally {
      over.complete(null);
      exit.exit(result, exitDelayBegins);
    }
  }

  public CompletableFuture<Report> report() {
    return report;
  }

  public Status status() {
    return wait.withThreads(
        Status.of(
            Stream.concat(members.list().stream(), members.stoppingAlready().stream()).toList(),
            false));
  }

  /**
   * Takes in the members that have started since the trigger. Returns false if it is too late for
   * that, and the exit would cut their work.
   */
  public boolean admitLatecomers() {
    return members.admitLatecomers() || !exit.isComing();
  }

  public void force() {
    forced.complete(null);
    members.stoppingAlready().forEach(Member::force);
  }

  /** Halts with no cleanup, callback or hooks. A drain that may not exit is forced instead. */
  public void abort(String reason) {
    if (exit.isWanted()) {
      exit.halt(() -> logAbort(reason), LogLines.HALTING);
    } else {
      force();
    }
  }

  private void logAbort(String reason) {
    log.warn(reason + ": exiting at once");
    if (!report.isDone()) {
      record.noteWorkLeft(false, true, Ending.CUT);
      reporter.showAbort(record.report());
    }
  }

  /**
   * Holds a shutdown hook until the drain is over.
   *
   * @param callers finds the threads that are stuck in {@code System.exit()}, which the drain must
   *     not wait for
   */
  public void finishInsideExit(Supplier<List<Thread>> callers) {
    Set<Thread> abandoned = new HashSet<>();
    do {
      for (Thread caller : callers.get()) {
        if (abandoned.add(caller)) {
          roster.members().forEach(member -> member.abandon(caller));
        }
      }
    } while (!platform.await(over, LOOK_FOR_CALLERS));
    exit.yieldTo(report.join());
  }
}
