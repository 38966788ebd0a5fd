package io.gracefulexit.metrics;

import io.gracefulexit.Report.Step;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The kinds of work other than requests. A step is sorted by its name, which is all that a member
 * of any release tells of it. The first kind that matches is the step's.
 */
enum WorkKind {
  HOLD("hold .*"),
  TASK("(a task of|@Async|an @Async|Quartz job|Batch job|a Batch job)( .*)?"),
  THREAD("thread .*"),
  START("the start of .*|.*'s start"),
  WEBSOCKET("[0-9]+ WebSockets?"),
  RESPONSE("[0-9]+ (unread responses?|undelivered bytes .*)"),
  OTHER(".*");

  /** A step such as "2 WebSockets" stands for that many. */
  private static final Pattern COUNTED = Pattern.compile("([0-9]{1,9}) (?!undelivered bytes)");

  private final String names;

  WorkKind(String names) {
    this.names = names;
  }

  static Map<String, Double> count(Stream<Step> unfinished) {
    Map<String, Double> counts = new LinkedHashMap<>();
    Arrays.stream(values()).forEach(kind -> counts.put(kind.label(), 0.0));
    unfinished.forEach(
        step -> {
          Matcher number = COUNTED.matcher(step.name());
          double count = number.lookingAt() ? Double.parseDouble(number.group(1)) : 1;
          counts.merge(of(step.name()).label(), count, Double::sum);
        });
    return counts;
  }

  private static WorkKind of(String name) {
    return Arrays.stream(values())
        .filter(kind -> name.matches(kind.names))
        .findFirst()
        .orElse(OTHER);
  }

  private String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
