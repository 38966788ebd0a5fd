package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.options.Durations;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.StringJoiner;

/** The words of the log. What comes from clients is already escaped. */
final class Lines {
  private static final int MOST_NAMED = 5;

  private Lines() {}

  static String delaying(Trigger trigger, Duration delay) {
    return "DELAYING ("
        + trigger.name()
        + "): readiness fails; still serving for up to "
        + Durations.format(delay);
  }

  static String draining(Trigger trigger, Optional<Duration> timeLeft) {
    return "DRAINING (" + trigger.name() + "): finishing the work in flight; " + deadline(timeLeft);
  }

  static String cleaningUp(boolean leftToFinish) {
    return leftToFinish ? "CLEANING_UP: put off until the stragglers have finished" : "CLEANING_UP";
  }

  static String progress(Status status, Optional<Duration> timeLeft) {
    List<String> awaited = new ArrayList<>();
    if (!status.oldest().isEmpty()) {
      awaited.add(
          status.inFlight()
              + (status.inFlight() == 1 ? " request (" : " requests (the oldest is ")
              + describe(status.oldest().get(0))
              + ")");
    }
    status.awaited().stream()
        .filter(Steps::isUnfinished)
        .limit(MOST_NAMED)
        .forEach(step -> awaited.add(step.name()));
    return "Still waiting for "
        + (awaited.isEmpty() ? "open connections" : String.join(", ", awaited))
        + "; "
        + deadline(timeLeft);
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
      text.append("ended: " + count(report.ended().eventStreams(), "event stream"));
      text.append(", " + count(report.ended().webSockets(), "WebSocket") + "; ");
    }
    text.append(times);
    for (Straggler straggler : report.stragglers()) {
      text.append("\n  straggler: ").append(describe(straggler));
      straggler.stack().forEach(frame -> text.append("\n      at ").append(frame));
    }
    report.awaited().forEach(step -> text.append("\n  awaited: ").append(describe(step)));
    report.cleanup().forEach(step -> text.append("\n  cleanup: ").append(describe(step)));
    // A record for each line, because many logs turn a line break into a mark.
    text.toString()
        .lines()
        .forEach(report.outcome() == Report.Outcome.CLEAN ? log::info : log::warn);
  }

  /** Says what went wrong after the report was logged, and returns whether anything did. */
  static boolean correction(Report logged, Report last, boolean withCode, Log log) {
    for (Step step : last.cleanup().subList(logged.cleanup().size(), last.cleanup().size())) {
      log.warn(describe(step) + "; now " + verdict(last, withCode));
    }
    return last.cleanup().size() > logged.cleanup().size();
  }

  /** The last line, unless a shutdown hook fails. */
  static void exiting(Report report, boolean withCode, Log log) {
    String line =
        withCode
            ? "Exiting with exit code " + report.exitCode()
            : "The JVM was exiting already, and keeps the code of that exit";
    if (report.outcome() == Report.Outcome.CLEAN) {
      log.info(line);
    } else {
      log.warn(line);
    }
  }

  private static String count(long count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }

  private static String verdict(Report report, boolean withCode) {
    return report.outcome().name().toLowerCase(Locale.ROOT).replace('_', ' ')
        + (withCode ? ", exit code " + report.exitCode() : "");
  }

  private static String deadline(Optional<Duration> timeLeft) {
    return timeLeft.isPresent() ? "deadline in " + Durations.format(timeLeft.get()) : "no deadline";
  }

  private static String describe(Straggler straggler) {
    return straggler.method()
        + " "
        + straggler.path()
        + ", "
        + Durations.format(straggler.age())
        + " old";
  }

  private static String describe(Step step) {
    return step.name()
        + ", "
        + Durations.format(step.duration())
        + (step.failure() == null ? "" : ": " + step.failure());
  }
}
