package io.gracefulexit.options;

import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.function.Function;
import java.util.regex.Pattern;

/** A value for every option, read from all sources and checked. Immutable. */
public final class Options {
  private static final String PROPERTY_PREFIX = "gracefulExit.";
  private static final String VARIABLE_PREFIX = "GRACEFUL_EXIT_";

  /** Kubernetes and Docker set these for any service whose name begins with graceful-exit. */
  private static final Pattern SERVICE_LINK =
      Pattern.compile(
          "(?s).*_SERVICE_(HOST|PORT\\w*)=.*|.*_PORT_[0-9]+_(TCP|UDP|SCTP)\\w*=.*|.*_PORT=(tcp|udp|sctp)://.*");

  private final Map<String, Object> values = new HashMap<>();

  /** Begins with every option at its default. */
  private Options() {
    for (Option<?> option : Option.ALL) {
      values.put(option.name(), option.syntax().reader().apply(option.defaultText()));
    }
  }

  /**
   * Reads the host's values, then the environment, then system properties, each over the last.
   *
   * @param prefix what stands before an option's name in the host's configuration, for messages
   * @param given the host's values by option name
   * @throws IllegalArgumentException with a message for the user
   */
  public static Options read(String prefix, Map<String, ?> given) {
    return read(prefix, given, System.getenv(), System.getProperties());
  }

  /** As {@link #read(String, Map)}, with the process's settings passed in. */
  public static Options read(
      String prefix, Map<String, ?> given, Map<String, String> environment, Properties system) {
    Options options = new Options();
    given.forEach((name, value) -> options.set(prefix, prefix + name, Option::name, value));
    environment.forEach(
        (name, value) -> {
          if (name.startsWith(VARIABLE_PREFIX)
              && !SERVICE_LINK.matcher(name + "=" + value).matches()) {
            options.set(VARIABLE_PREFIX, name, Option::upperName, value);
          }
        });
    for (String name : system.stringPropertyNames()) {
      if (name.startsWith(PROPERTY_PREFIX)) {
        options.set(PROPERTY_PREFIX, name, Option::name, system.getProperty(name, ""));
      }
    }
    options.refuseContradictions();
    return options;
  }

  public Options withoutCallback() {
    return with(Option.CALLBACK, Optional.empty());
  }

  public Options withoutAdminPort() {
    return with(Option.ADMIN_PORT, Optional.empty());
  }

  public Options withoutDelay() {
    return with(Option.DRAIN_DELAY, Duration.ZERO);
  }

  private <T> Options with(Option<T> option, T value) {
    Options copy = new Options();
    copy.values.putAll(values);
    copy.values.put(option.name(), value);
    return copy;
  }

  @SuppressWarnings("unchecked") // Each value came from its own option's reader.
  public <T> T get(Option<T> option) {
    return (T) Objects.requireNonNull(values.get(option.name()));
  }

  public long nanos(Option<Duration> option) {
    return get(option).toNanos();
  }

  /** Sets the option that the key names after its prefix. */
  private void set(String prefix, String key, Function<Option<?>, String> spelling, Object given) {
    String name = key.substring(prefix.length());
    Option<?> option = OptionNames.find(prefix, name.strip(), spelling);
    Object value = given instanceof String text ? text.strip() : given;
    if (value.equals("")) {
      return;
    }
    try {
      values.put(option.name(), option.syntax().reader().apply(value));
    } catch (RuntimeException e) {
      String shown =
          option.equals(Option.ADMIN_TOKEN) ? "" : " \"" + Printable.of(value.toString()) + "\"";
      String known = name.equals(option.name()) ? "" : " (" + option.name() + ")";
      throw new IllegalArgumentException(
          "graceful-exit: bad value%s for %s%s. Expected %s."
              .formatted(shown, key, known, option.syntax().accepted()),
          e.getCause());
    }
  }

  private void refuseContradictions() {
    Duration deadline = get(Option.SUICIDE_TIMEOUT);
    Duration delay = get(Option.DRAIN_DELAY);
    if (!deadline.isZero() && delay.plus(get(Option.CLOSE_SPREAD)).compareTo(deadline) >= 0) {
      String early =
          delay.compareTo(deadline) >= 0
              ? show(Option.DRAIN_DELAY)
              : show(Option.DRAIN_DELAY) + " plus " + show(Option.CLOSE_SPREAD);
      throw new IllegalArgumentException(
          "graceful-exit: %s must be below %s, which is counted from the same trigger."
              .formatted(early, show(Option.SUICIDE_TIMEOUT)));
    }
    for (var reply : List.of(Option.REJECTION_REDIRECT, Option.REJECTION_HANDLER)) {
      if (!get(Option.ERROR_DURING_EXIT) && get(reply).isPresent()) {
        throw new IllegalArgumentException(
            "graceful-exit: %s needs errorDuringExit=true; with false, no rejection is sent."
                .formatted(reply.name()));
      }
    }
  }

  private String show(Option<Duration> option) {
    return option.name() + "=" + Durations.format(get(option));
  }
}
