package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.background.LastLook;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.options.Durations;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Words a report's {@code reason}: why the code is what it is, and which option would help. */
final class Reasons {
  private static final Duration SLACK = Duration.ofMillis(500);

  private Reasons() {}

  /**
   * @param forced whether the drain was told to stop waiting
   */
  static String of(Report report, Options options, boolean forced) {
    return switch (report.outcome()) {
      case CLEAN ->
          report.exitCode() == 0
              ? "All work finished, and cleanup succeeded."
              : "All work finished, and the trigger asked for code " + report.exitCode() + ".";
      case TIMED_OUT -> cutInCleanup(report, options).orElseGet(() -> timedOut(report, options));
      case FORCED ->
          forced
              ? "The drain was told to stop waiting" + whileLeft(report) + "."
              : Printable.count(report.counts().cut(), "request")
                  + " ended without a whole response before the deadline, as happens when a request calls System.exit(); no option would have helped.";
      case CLEANUP_FAILED -> failed(report, options);
    };
  }

  static String ofSecondSignal(Report report) {
    return "A second signal ended the process"
        + whileLeft(report)
        + "; with exitOnDouble=false the drain would have gone on.";
  }

  /** Is empty if the deadline had cut other work before. */
  private static Optional<String> cutInCleanup(Report report, Options options) {
    List<Step> lost = report.awaited().stream().filter(LastLook::isLoss).toList();
    if (lost.isEmpty() || report.counts().cut() > 0 || unfinished(report).findAny().isPresent()) {
      return Optional.empty();
    }
    Step first = lost.get(0);
    String cure =
        first.name().startsWith(LastLook.THREAD) && !deadlineEndedTheWait(report, options)
            ? "a backgroundGrace above %s could have helped, or ignoreThreads if that is no work"
                .formatted(Durations.format(options.get(Option.BACKGROUND_GRACE)))
            : longerDeadline(options) + " could have helped";
    return Optional.of(
        "The work of %s%s was %s; %s."
            .formatted(
                first.name(),
                lost.size() == 1 ? "" : " (and " + (lost.size() - 1) + " more)",
                String.valueOf(first.failure()).replaceFirst(":.*", ""),
                cure));
  }

  /** The phases begin a moment after the trigger, so their sum falls short of the deadline. */
  private static boolean deadlineEndedTheWait(Report report, Options options) {
    Duration deadline = options.get(Option.SUICIDE_TIMEOUT);
    Duration waited = LastDrain.waitOf(report);
    return !deadline.isZero() && waited.plus(SLACK).compareTo(deadline) >= 0;
  }

  private static String longerDeadline(Options options) {
    return options
        .phases()
        .map(
            times ->
                times.cutsRequests()
                    ? "server.shutdown=graceful"
                    : "a longer spring.lifecycle.timeout-per-shutdown-phase")
        .orElse("a longer suicideTimeout");
  }

  private static String timedOut(Report report, Options options) {
    Duration delay = report.phaseTimes().getOrDefault(Phase.DELAYING, Duration.ZERO);
    Duration draining = report.phaseTimes().getOrDefault(Phase.DRAINING, Duration.ZERO);
    List<String> cures = new ArrayList<>(List.of(longerDeadline(options)));
    if (delay.compareTo(draining) > 0 && !options.get(Option.DRAIN_DELAY).isZero()) {
      cures.add("a shorter drainDelay");
    }
    if (!options.get(Option.DISCONNECT_WEB_SOCKETS)
        && unfinished(report).anyMatch(name -> name.matches("[0-9]+ WebSockets?"))) {
      cures.set(0, "disconnectWebSockets=true");
    }
    List<Straggler> gets =
        report.stragglers().stream().filter(each -> each.method().equals("GET")).toList();
    if (!gets.isEmpty() && !options.get(Option.END_EVENT_STREAMS)) {
      cures.add("endEventStreams=true for an event stream");
    } else if (gets.stream().anyMatch(each -> each.stack().isEmpty())) {
      cures.add("subscriptionPaths for a long poll");
    }
    return "The deadline came after %s%s; %s could have helped."
        .formatted(
            Durations.format(delay.plus(draining)), whileLeft(report), String.join(", or ", cures));
  }

  /** Names the oldest work that was left, and counts the rest. */
  private static String whileLeft(Report report) {
    List<String> requests =
        report.stragglers().stream()
            .filter(each -> !each.method().equals(LastLook.THREAD))
            .map(each -> each.method() + " " + each.path())
            .toList();
    List<String> others = unfinished(report).toList();
    if (requests.isEmpty() && others.isEmpty()) {
      return "";
    }
    long all = (requests.isEmpty() ? 0 : Math.max(requests.size(), report.counts().cut()));
    long more = all + others.size() - 1;
    return ", with "
        + (requests.isEmpty() ? others : requests).get(0)
        + (more == 0 ? "" : " and " + more + " more")
        + " unfinished";
  }

  private static Stream<String> unfinished(Report report) {
    return report.awaited().stream().filter(Steps::isUnfinished).map(Step::name);
  }

  /** Unless {@code cleanupTimeout} is set, cleanup has had the rest of the deadline. */
  private static String longerCleanup(Options options) {
    return options.isSet(Option.CLEANUP_TIMEOUT)
        ? "a cleanupTimeout above " + Durations.format(options.get(Option.CLEANUP_TIMEOUT))
        : "a longer suicideTimeout";
  }

  private static String failed(Report report, Options options) {
    return Stream.concat(report.awaited().stream(), report.cleanup().stream())
        .filter(step -> step.failure() != null)
        .findFirst()
        .map(
            step ->
                Steps.isUnfinished(step)
                    ? "The time for cleanup ran out, with %s unfinished; %s could have helped."
                        .formatted(step.name(), longerCleanup(options))
                    : "There was a failure in %s (%s); no option would have helped."
                        .formatted(step.name(), step.failure()))
        .orElse("Cleanup failed.");
  }
}
