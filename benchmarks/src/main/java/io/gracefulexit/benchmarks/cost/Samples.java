package io.gracefulexit.benchmarks.cost;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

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
