package io.gracefulexit.metrics;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.drain.LastDrain;
import io.gracefulexit.drain.Status;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The one definition of the metrics, for the admin port and for Micrometer. Every snapshot has the
 * same meters and labels, in the same order.
 */
public final class Metrics {
  private static final String PREFIX = "graceful_exit_";

  private Metrics() {}

  /**
   * Returns every meter with its present value.
   *
   * @param last this process's drain once it has its report, and until then the one that the {@code
   *     reportFile} told of at the start
   */
  public static List<Meter> of(Status status, Options options, @Nullable LastDrain last) {
    Report.Counts counts = status.counts();
    // Only the report counts the requests that the deadline has cut.
    long cut = status.phase() == Phase.EXITED && last != null ? last.cut() : counts.cut();
    Map<String, Double> requests = new LinkedHashMap<>();
    requests.put("finished", (double) counts.finished());
    requests.put("last", (double) counts.last());
    requests.put("rejected", (double) counts.rejected());
    requests.put("cut", (double) cut);
    Map<String, Double> ended = new LinkedHashMap<>();
    ended.put("event_stream", (double) status.ended().eventStreams());
    ended.put("websocket", (double) status.ended().webSockets());
    List<Meter> meters =
        new ArrayList<>(
            List.of(
                oneOf("phase", "1 for the current phase.", names(Phase.values()), status.phase()),
                gauge("ready", "1 if a readiness probe would pass.", status.ready() ? 1 : 0),
                gauge("standby", "1 on standby.", status.standby() ? 1 : 0),
                gauge(
                    "requests_in_flight", "Requests that are running.", (double) status.inFlight()),
                new Meter(
                    PREFIX + "other_work",
                    false,
                    "Unfinished work other than requests.",
                    "kind",
                    WorkKind.count(status.awaited().stream().filter(Steps::isUnfinished))),
                gauge(
                    "deadline_seconds",
                    "The time that a drain may wait for work.",
                    seconds(deadline(options))),
                gauge(
                    "time_left_seconds",
                    "The time to the running drain's deadline.",
                    seconds(
                        status.phase().compareTo(Phase.DRAINING) <= 0 ? status.timeLeft() : null)),
                new Meter(
                    PREFIX + "requests", true, "Requests since the trigger.", "result", requests),
                new Meter(
                    PREFIX + "connections_ended",
                    true,
                    "Long-lived connections that the drain has ended, or before it a standby.",
                    "kind",
                    ended)));
    meters.addAll(ofLastDrain(last));
    return meters;
  }

  /** Under a framework's phases, {@code suicideTimeout} is too distant to say what is close. */
  private static @Nullable Duration deadline(Options options) {
    Duration deadline =
        options
            .phases()
            .map(times -> times.requests().plus(options.get(Option.DRAIN_DELAY)))
            .orElse(options.get(Option.SUICIDE_TIMEOUT));
    return deadline.isZero() ? null : deadline;
  }

  private static List<Meter> ofLastDrain(@Nullable LastDrain last) {
    boolean hasEnded = last != null && !last.outcome().equals(LastDrain.UNFINISHED);
    return List.of(
        oneOf(
            "last_drain_outcome",
            "1 for the outcome of the last drain.",
            Stream.concat(names(Report.Outcome.values()), Stream.of(LastDrain.UNFINISHED)),
            last == null ? "" : last.outcome()),
        gauge(
            "last_drain_requests_cut",
            "Requests that the last drain cut.",
            last == null ? Double.NaN : last.cut()),
        gauge(
            "last_drain_wait_seconds",
            "The time from the last drain's trigger to its cleanup.",
            seconds(last != null && hasEnded ? last.waited() : null)),
        gauge(
            "last_drain_timestamp_seconds",
            "When the last drain was over, in Unix time.",
            last == null ? Double.NaN : last.time().getEpochSecond()));
  }

  /** Prometheus's text format, version 0.0.4. A value that is not known is left out. */
  public static String text(List<Meter> meters) {
    StringBuilder text = new StringBuilder();
    for (Meter meter : meters) {
      String name = meter.name() + (meter.counter() ? "_total" : "");
      text.append("# HELP " + name + " " + meter.help() + "\n");
      text.append("# TYPE " + name + (meter.counter() ? " counter\n" : " gauge\n"));
      meter
          .values()
          .forEach(
              (word, value) -> {
                if (!value.isNaN()) {
                  String label = word.isEmpty() ? "" : "{" + meter.label() + "=\"" + word + "\"}";
                  String number = BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
                  text.append(name + label + " " + number + "\n");
                }
              });
    }
    return text.toString();
  }

  private static Meter gauge(String name, String help, double value) {
    return new Meter(PREFIX + name, false, help, "", Map.of("", value));
  }

  /** The label is the last word of the name. */
  private static Meter oneOf(String name, String help, Stream<String> choices, Object chosen) {
    Map<String, Double> values = new LinkedHashMap<>();
    choices.forEachOrdered(
        each -> values.put(each.toLowerCase(Locale.ROOT), each.equals("" + chosen) ? 1.0 : 0.0));
    return new Meter(PREFIX + name, false, help, name.substring(name.lastIndexOf('_') + 1), values);
  }

  private static Stream<String> names(Enum<?>[] constants) {
    return Arrays.stream(constants).map(Enum::name);
  }

  private static double seconds(@Nullable Duration time) {
    return time == null ? Double.NaN : time.toMillis() / 1000.0;
  }
}
