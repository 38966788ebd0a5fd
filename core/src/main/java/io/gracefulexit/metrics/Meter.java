package io.gracefulexit.metrics;

import java.util.Map;

/**
 * One metric, with its values at one moment. A value that is not known is NaN.
 *
 * @param name Prometheus's name, without the {@code _total} of a counter
 * @param label the name of the one label, or empty for a metric with a single value
 * @param values by the label's value. Those are fixed words, and never text from a client.
 */
public record Meter(
    String name, boolean counter, String help, String label, Map<String, Double> values) {}
