package io.gracefulexit.benchmarks.cost;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.openjdk.jmh.util.ListStatistics;

/** Measurements of one thing. */
final class Samples {
  private final List<Double> values = new ArrayList<>();

  void add(double value) {
    values.add(value);
    values.sort(null);
  }

  double median() {
    return (values.get(values.size() / 2) + values.get((values.size() - 1) / 2)) / 2;
  }

  double mean() {
    return statistics().getMean();
  }

  /** The mean, and its 95% confidence interval. That takes three samples or more. */
  String formatMean(String number) {
    return String.format(
        Locale.ROOT,
        number + " ± " + number.replace("+", ""),
        mean(),
        statistics().getMeanErrorAt(0.95));
  }

  private ListStatistics statistics() {
    return new ListStatistics(values.stream().mapToDouble(value -> value).toArray());
  }

  /** The median, and in brackets the least and the most. */
  String format(String number) {
    return String.format(
        Locale.ROOT,
        "# (# to #)".replace("#", number),
        median(),
        values.get(0),
        values.get(values.size() - 1));
  }
}
