package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.background.LastLook.Loss;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Records what happens in a drain, and makes its report. This is where the exit code is decided.
 */
final class ReportBuilder {
  private final Trigger trigger;
  private final List<Member> members;
  private final Platform platform;
  private final Steps earlierStops;
  private final Map<Phase, Duration> times = new EnumMap<>(Phase.class);
  private Phase phase = Phase.SERVING;
  private long phaseBegan;
  private @Nullable Left left;
  private List<Loss> losses = List.of();

  /** How things stood when the wait ended. What finishes later was not waited for. */
  private record Left(Status status, List<Step> awaited, Outcome outcome, long cut) {}

  ReportBuilder(Trigger trigger, List<Member> members, Platform platform) {
    this.trigger = trigger;
    this.members = members;
    this.platform = platform;
    this.earlierStops = new Steps(platform);
  }

  synchronized void entered(Phase next) {
    long now = platform.nanoTime();
    if (phase != Phase.SERVING) {
      times.put(phase, Duration.ofNanos(now - phaseBegan));
    }
    phase = next;
    phaseBegan = now;
  }

  /** Waits for a member that another drain has, and takes its result into this one. */
  CompletableFuture<?> awaitEarlierStop(Member member) {
    Steps.Entry step = earlierStops.begin("a stop that began earlier", Steps.Listed.UNLESS_DONE);
    member
        .ended()
        .thenAccept(
            clean -> step.end(clean ? null : new IllegalStateException("It was not clean")));
    return step.done();
  }

  /**
   * Records the work that is left now, and returns whether there is any. Once a call has found
   * some, later calls change nothing.
   *
   * @param drained whether the members have said that they are done
   */
  synchronized boolean noteWorkLeft(boolean drained, boolean forced, Ending ending) {
    if (left == null || left.outcome == Outcome.CLEAN) {
      Status status = Status.of(members, !drained);
      List<Step> awaited = new ArrayList<>(status.awaited());
      awaited.addAll(earlierStops.list());
      Outcome outcome = Outcome.CLEAN;
      if (forced || status.counts().cut() > 0) {
        outcome = Outcome.FORCED;
      } else if (status.inFlight() > 0
          || (!drained && awaited.stream().anyMatch(Steps::isUnfinished))) {
        outcome = Outcome.TIMED_OUT;
      }
      long cutNow = ending == Ending.LEFT_TO_FINISH ? 0 : status.inFlight();
      left = new Left(status, awaited, outcome, status.counts().cut() + cutNow);
    }
    return left.outcome != Outcome.CLEAN;
  }

  /** Records the background work that cleanup has cut short or left running. */
  synchronized void lost(List<Loss> found) {
    losses = found;
  }

  synchronized Report report() {
    if (left == null) {
      throw new IllegalStateException("The drain is still waiting");
    }
    Status now = Status.of(members, false);
    Outcome ofWork =
        left.outcome == Outcome.CLEAN && !losses.isEmpty() ? Outcome.TIMED_OUT : left.outcome;
    Outcome outcome = after(after(ofWork, left.awaited), now.cleanup());
    Stream<Straggler> threads = losses.stream().flatMap(loss -> loss.thread().stream());
    Map<Phase, Duration> phaseTimes = new EnumMap<>(times);
    if (phase != Phase.SERVING && phase != Phase.EXITED) {
      phaseTimes.put(phase, Duration.ofNanos(platform.nanoTime() - phaseBegan));
    }
    Counts before = left.status.counts();
    Counts counts = new Counts(before.finished(), before.last(), now.counts().rejected(), left.cut);
    return new Report(
        trigger.name(),
        outcome,
        code(outcome),
        phaseTimes,
        counts,
        Stream.concat(left.status.oldest().stream(), threads)
            .limit(Status.MOST_STRAGGLERS)
            .toList(),
        Stream.concat(
                left.awaited.stream(),
                losses.stream().map(Loss::step).limit(Status.MOST_STRAGGLERS))
            .toList(),
        now.cleanup(),
        now.ended());
  }

  /**
   * Adds the steps that have failed since the report was made. A step that was unfinished then
   * stays so.
   */
  Report amend(Report made) {
    List<Step> cleanup = new ArrayList<>(made.cleanup());
    for (Step step : Status.of(members, false).cleanup()) {
      if (step.failure() != null
          && made.cleanup().stream().noneMatch(known -> known.name().equals(step.name()))) {
        cleanup.add(step);
      }
    }
    Outcome outcome = after(made.outcome(), cleanup);
    return new Report(
        made.trigger(),
        outcome,
        code(outcome),
        made.phaseTimes(),
        made.counts(),
        made.stragglers(),
        made.awaited(),
        cleanup,
        made.ended());
  }

  /** Makes a report without calling the members, since one of them may be what failed. */
  synchronized Report reportOfFailure(Throwable failure) {
    Step step = new Step("the drain", Duration.ZERO, Printable.of(failure.toString()));
    Outcome outcome = Outcome.CLEANUP_FAILED;
    Counts none = new Counts(0, 0, 0, 0);
    return new Report(
        trigger.name(), outcome, code(outcome), times, none, List.of(), List.of(), List.of(step));
  }

  private int code(Outcome outcome) {
    return trigger.exitCode() == 0 && outcome != Outcome.CLEAN ? 1 : trigger.exitCode();
  }

  /** A failed step spoils a clean outcome. An outcome that was not clean before stands. */
  private static Outcome after(Outcome before, List<Step> steps) {
    boolean failed = steps.stream().anyMatch(step -> step.failure() != null);
    return before == Outcome.CLEAN && failed ? Outcome.CLEANUP_FAILED : before;
  }
}
