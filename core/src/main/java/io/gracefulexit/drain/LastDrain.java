package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.execution.Steps;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The gist of a drain that is over: this process's, or one that an earlier process left in the
 * {@code reportFile}.
 *
 * @param outcome the name of a {@link Report.Outcome}, or {@link #UNFINISHED}
 * @param cut the requests that were cut, or were in flight when the process was last heard of
 * @param waited the time from the trigger to cleanup, or zero if the drain did not end
 * @param words ends the sentence "The last drain ..."
 */
public record LastDrain(String outcome, long cut, Duration waited, Instant time, String words) {
  /** The outcome of a drain whose process was killed before it could report. */
  public static final String UNFINISHED = "UNFINISHED";

  /** The file is in ASCII, so this takes nothing that could break a line of the log. */
  private static final String TEXT = "\"((?:[ -~&&[^\"\\\\]]++|\\\\[ -~])*+)\"";

  private static final String UNFINISHED_STEP =
      TEXT + "[^{}]*\"failure\"\\s*:\\s*\"" + Steps.UNFINISHED + "\"";

  public static LastDrain of(Report report, Instant time) {
    return new LastDrain(
        report.outcome().name(), report.counts().cut(), waitOf(report), time, report.reason());
  }

  /** The time from the trigger to cleanup. */
  static Duration waitOf(Report report) {
    return report
        .phaseTimes()
        .getOrDefault(Phase.DELAYING, Duration.ZERO)
        .plus(report.phaseTimes().getOrDefault(Phase.DRAINING, Duration.ZERO));
  }

  /**
   * Reads a report or a status. The first field of a name is taken, and a quotation mark inside a
   * string is escaped, so no text from a client can pass for a field.
   */
  static Optional<LastDrain> parse(String json, Instant time) {
    Optional<String> outcome = field(json, "outcome", "\"([A-Z_]+)\"");
    Optional<String> phase = field(json, "phase", "\"([A-Z_]+)\"");
    String trigger = field(json, "trigger", TEXT).map(name -> "(" + name + ") ").orElse("");
    long cut = number(json, "cut");
    if (outcome.isPresent()) {
      String words =
          "%swas not clean: %s, exit code %s. %s"
              .formatted(
                  trigger,
                  outcome.get().toLowerCase(Locale.ROOT).replace('_', ' '),
                  number(json, "exitCode"),
                  field(json, "reason", TEXT).orElse(""));
      Duration waited = Duration.ofMillis(number(json, "DELAYING") + number(json, "DRAINING"));
      return Optional.of(new LastDrain(outcome.get(), cut, waited, time, words.strip()));
    }
    long inFlight = number(json, "inFlight");
    String words =
        "%sdid not end: the process was last heard of in %s, with %s in flight%s%s."
            .formatted(
                trigger,
                phase.orElse(""),
                inFlight,
                field(json, "path", TEXT).map(path -> ", the oldest at " + path).orElse(""),
                field(json, "name", UNFINISHED_STEP)
                    .map(name -> ", waiting for " + name)
                    .orElse(""));
    return phase.map(any -> new LastDrain(UNFINISHED, cut + inFlight, Duration.ZERO, time, words));
  }

  boolean isClean() {
    return outcome.equals(Report.Outcome.CLEAN.name());
  }

  private static long number(String json, String name) {
    return field(json, name, "([0-9]{1,15})").map(Long::parseLong).orElse(0L);
  }

  private static Optional<String> field(String json, String name, String value) {
    Matcher matcher = Pattern.compile("[{,]\\s*\"" + name + "\"\\s*:\\s*" + value).matcher(json);
    return matcher.find() ? Optional.of(matcher.group(1)) : Optional.empty();
  }
}
