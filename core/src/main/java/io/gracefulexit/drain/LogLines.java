package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.options.Durations;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The wording of a drain's log. Text from clients has been escaped before it gets here. */
final class LogLines {
  static final String HALTING = "Halting with exit code 1";
  static final String HUNG =
      "Still running after cleanupTimeout, in a shutdown hook or the cleanup; halting with exit code 1";

  private static final String UNLESS = ", or with 1 if a shutdown hook throws or hangs";
  private static final int MOST_NAMED = 5;

  private LogLines() {}

  static String delaying(Trigger trigger, Duration delay) {
    return "DELAYING (%s): readiness fails; still serving for up to %s"
        .formatted(trigger.name(), Durations.format(delay));
  }

  static String awaitingFramework(Trigger trigger) {
    return "DELAYING (" + trigger.name() + "): still serving until the framework stops its server";
  }

  static String draining(Trigger trigger, @Nullable Duration timeLeft) {
    return "DRAINING (" + trigger.name() + "): finishing the work in flight; " + deadline(timeLeft);
  }

  static String cleaningUp(Ending ending) {
    return ending == Ending.LEFT_TO_FINISH
        ? "CLEANING_UP: put off until the stragglers have finished"
        : "CLEANING_UP";
  }

  static String failure(Throwable failure) {
    return "The drain itself failed: " + Printable.of(failure.toString());
  }

  static String noLastLook(Throwable failure) {
    return "The last look failed, so work on the application's own threads may be cut: "
        + Printable.of(failure.toString());
  }

  static String progress(Status status, @Nullable Duration timeLeft) {
    List<String> awaited = new ArrayList<>();
    if (!status.oldest().isEmpty()) {
      String wording =
          status.inFlight() == 1 ? "%s request (%s)" : "%s requests (the oldest is %s)";
      awaited.add(wording.formatted(status.inFlight(), describe(status.oldest().get(0))));
    }
    Stream.concat(status.awaited().stream(), status.cleanup().stream())
        .filter(Steps::isUnfinished)
        .limit(MOST_NAMED)
        .forEach(step -> awaited.add(step.name()));
    String work = awaited.isEmpty() ? "open connections" : String.join(", ", awaited);
    return "Still waiting for " + work + "; " + deadline(timeLeft);
  }

  /**
   * @param withCode whether the process will exit with the report's code
   */
  static void report(Report report, boolean withCode, Log log) {
    StringJoiner times = new StringJoiner(", ");
    report.phaseTimes().forEach((phase, time) -> times.add(phase + " " + Durations.format(time)));
    Report.Counts counts = report.counts();
    StringBuilder text =
        new StringBuilder("EXITED (" + report.trigger() + "): " + verdict(report, withCode));
    text.append("; requests: " + counts.finished() + " finished, " + counts.last() + " last, ");
    text.append(counts.rejected() + " rejected, " + counts.cut() + " cut; ");
    if (report.ended().eventStreams() + report.ended().webSockets() > 0) {
      text.append("ended: " + Printable.count(report.ended().eventStreams(), "event stream"));
      text.append(", " + Printable.count(report.ended().webSockets(), "WebSocket") + "; ");
    }
    text.append(times);
    if (report.outcome() != Report.Outcome.CLEAN) {
      text.append("\n  reason: ").append(report.reason());
    }
    for (Straggler straggler : report.stragglers()) {
      text.append("\n  straggler: ").append(describe(straggler));
      straggler.stack().forEach(frame -> text.append("\n      at ").append(frame));
    }
    report.awaited().forEach(step -> text.append("\n  awaited: ").append(describe(step)));
    report.cleanup().forEach(step -> text.append("\n  cleanup: ").append(describe(step)));
    // Each line is logged by itself, because many loggers replace a line break with a symbol.
    text.toString()
        .lines()
        .forEach(report.outcome() == Report.Outcome.CLEAN ? log::info : log::warn);
  }

  /** The whole of a drain that was not clean, in one line. */
  static String notClean(Report report, boolean withCode) {
    return "The drain was not clean%s. %s"
        .formatted(
            withCode ? ", and ends with exit code " + report.exitCode() : "", report.reason());
  }

  /** Says what went wrong after the report was logged, and returns whether anything did. */
  static boolean correction(Report logged, Report last, boolean withCode, Log log) {
    for (Step step : last.cleanup().subList(logged.cleanup().size(), last.cleanup().size())) {
      log.warn(describe(step) + "; now " + verdict(last, withCode));
    }
    return last.cleanup().size() > logged.cleanup().size();
  }

  /**
   * The last line, unless a shutdown hook fails. Loggers close their files in hooks of their own,
   * so this line must stay true in a file that can no longer take a correction.
   */
  static void exiting(Report report, boolean withCode, Log log) {
    String line =
        withCode
            ? "Exiting with exit code " + report.exitCode() + (report.exitCode() == 0 ? UNLESS : "")
            : "The JVM was exiting already, and keeps the code of that exit";
    if (report.outcome() == Report.Outcome.CLEAN) {
      log.info(line);
    } else {
      log.warn(line);
    }
  }

  private static String verdict(Report report, boolean withCode) {
    return report.outcome().name().toLowerCase(Locale.ROOT).replace('_', ' ')
        + (withCode ? ", exit code " + report.exitCode() : "");
  }

  private static String deadline(@Nullable Duration timeLeft) {
    return timeLeft != null ? "deadline in " + Durations.format(timeLeft) : "no deadline";
  }

  private static String describe(Straggler straggler) {
    return "%s %s, %s old"
        .formatted(straggler.method(), straggler.path(), Durations.format(straggler.age()));
  }

  private static String describe(Step step) {
    String timed = step.name() + ", " + Durations.format(step.duration());
    return step.failure() == null ? timed : timed + ": " + step.failure();
  }
}
