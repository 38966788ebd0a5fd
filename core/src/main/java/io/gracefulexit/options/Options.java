package io.gracefulexit.options;

import io.gracefulexit.text.Printable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A value for every option, read from all sources and checked. Immutable. */
public final class Options {
  private static final String PROPERTY_PREFIX = "gracefulExit.";
  private static final String VARIABLE_PREFIX = "GRACEFUL_EXIT_";
  private static final String TERMINATION_LOG = "/dev/termination-log";

  /** Kubernetes and Docker set these for any service whose name begins with graceful-exit. */
  private static final Pattern SERVICE_LINK =
      Pattern.compile(
          "(?s).*_SERVICE_(HOST|PORT\\w*)=.*|.*_PORT_[0-9]+_(TCP|UDP|SCTP)\\w*=.*|.*_PORT=(tcp|udp|sctp)://.*");

  /** Some tools, such as Docker with an env file, pass a value on with its quotes. */
  private static final Pattern QUOTED = Pattern.compile("(?s)\"(.*)\"|'(.*)'");

  private final Map<String, Object> values = new HashMap<>();
  private final Set<String> setByUser = new HashSet<>();
  private final Map<String, String> warnings = new TreeMap<>();
  private boolean delaysOnlySignals;
  private boolean keepsChosenCode;
  private @Nullable Supplier<PhaseTimeouts> phases;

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
    AgentCopy.options().forEach((name, value) -> options.set("", name, Option::name, value));
    given.forEach((name, value) -> options.set(prefix, prefix + name, Option::name, value));
    environment.forEach(
        (name, value) -> {
          if (name.startsWith(VARIABLE_PREFIX)
              && !SERVICE_LINK.matcher(name + "=" + value).matches()
              && !isStarterSwitch(name, value)) {
            options.set(VARIABLE_PREFIX, name, Option::upperName, value);
          }
        });
    for (String name : system.stringPropertyNames()) {
      if (name.startsWith(PROPERTY_PREFIX)
          && !isStarterSwitch(name, system.getProperty(name, ""))) {
        options.set(PROPERTY_PREFIX, name, Option::name, system.getProperty(name, ""));
      }
    }
    return options.withTerminationLog(environment, TERMINATION_LOG).checked();
  }

  /** On Kubernetes, the report goes by default to the file that the pod's status shows. */
  Options withTerminationLog(Map<String, String> environment, String file) {
    return environment.containsKey("KUBERNETES_SERVICE_HOST") && Files.exists(Path.of(file))
        ? withDefault(Option.REPORT_FILE, Optional.of(Path.of(file)))
        : this;
  }

  /** The Spring Boot starter has a property "enabled". If it is false, no options are read. */
  private static boolean isStarterSwitch(String name, String value) {
    return (name.equals(VARIABLE_PREFIX + "ENABLED") || name.equals(PROPERTY_PREFIX + "enabled"))
        && value.equalsIgnoreCase("true");
  }

  /**
   * Sets options whose names have dashes, as Spring's do. The result is not yet {@link #checked}.
   */
  public Options withProperties(String prefix, Map<String, String> given) {
    Options copy = copy();
    given.forEach((name, value) -> copy.set(prefix, prefix + name, Option::dashedName, value));
    return copy;
  }

  /** Changes the value of an option that the user has not set. */
  public <T> Options withDefault(Option<T> option, T value) {
    return isSet(option) ? this : with(option, value);
  }

  /** As {@link #withDefault} for {@code drainDelay}, but only a signal gets this delay. */
  public Options withDefaultDelayForSignals(Duration delay) {
    Options copy = withDefault(Option.DRAIN_DELAY, delay).copy();
    copy.delaysOnlySignals = !isSet(Option.DRAIN_DELAY);
    return copy;
  }

  /** Gives requests and tasks a framework's timeouts, unless the user has set a deadline. */
  public Options withPhases(Supplier<PhaseTimeouts> timeouts) {
    Options copy = copy();
    copy.phases = isSet(Option.SUICIDE_TIMEOUT) ? null : timeouts;
    return copy;
  }

  public Optional<PhaseTimeouts> phases() {
    return Optional.ofNullable(phases).map(Supplier::get);
  }

  /** Without a signal, the code of the application's own {@code System.exit()} stands. */
  public Options keepingChosenCode() {
    Options copy = copy();
    copy.keepsChosenCode = true;
    return copy;
  }

  public boolean keepsChosenCode() {
    return keepsChosenCode;
  }

  public Options withoutCallback() {
    return with(Option.CALLBACK, Optional.empty());
  }

  public Options withoutAdminPort() {
    return with(Option.ADMIN_PORT, Optional.empty());
  }

  /** The options of one application in a server, which does the delaying and the warning. */
  public Options forApplication() {
    Options copy = withoutCallback().with(Option.DRAIN_DELAY, Duration.ZERO);
    copy.values.put(Option.REPORT_FILE.name(), Optional.empty());
    copy.warnings.clear();
    return copy;
  }

  private <T> Options with(Option<T> option, T value) {
    Options copy = copy();
    copy.values.put(option.name(), value);
    return copy;
  }

  private Options copy() {
    Options copy = new Options();
    copy.values.putAll(values);
    copy.setByUser.addAll(setByUser);
    copy.warnings.putAll(warnings);
    copy.delaysOnlySignals = delaysOnlySignals;
    copy.keepsChosenCode = keepsChosenCode;
    copy.phases = phases;
    return copy;
  }

  public boolean isSet(Option<?> option) {
    return setByUser.contains(option.name());
  }

  /** Lines for the log about values that are valid, but probably not what was meant. */
  public List<String> warnings() {
    return List.copyOf(warnings.values());
  }

  /** The {@code drainDelay} for the trigger of this name. */
  public Duration delayAfter(String trigger) {
    return delaysOnlySignals && !trigger.startsWith("SIG")
        ? Duration.ZERO
        : get(Option.DRAIN_DELAY);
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
      values.put(option.name(), option.syntax().reader().apply(unquoted(option, value)));
      setByUser.add(option.name());
      warnings.compute(
          option.name(), (same, earlier) -> doubt(option, key, unquoted(option, value)));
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

  /** A message or a token may have quotes of its own, and keeps them. */
  private static Object unquoted(Option<?> option, Object value) {
    boolean freeText = option.equals(Option.REJECTION_MESSAGE) || option.equals(Option.ADMIN_TOKEN);
    return !freeText && value instanceof String text && QUOTED.matcher(text).matches()
        ? text.substring(1, text.length() - 1).strip()
        : value;
  }

  private @Nullable String doubt(Option<?> option, String key, Object given) {
    Object value = get(option) instanceof Optional<?> maybe ? maybe.orElse(null) : get(option);
    if (value instanceof Duration
        && !option.equals(Option.EXIT_DELAY)
        && given.toString().matches("[1-9][0-9]{0,2}")) {
      return "%s=%2$s means %2$s milliseconds. Write %2$ss for seconds, or %2$sms to end this warning."
          .formatted(key, given);
    }
    if (option.equals(Option.SIGNALS) && get(Option.SIGNALS).contains("USR2")) {
      return key
          + " has USR2, which the JVM sends to its own threads. Starting a flight recording, for one, will shut the server down. Choose another signal.";
    }
    return null;
  }

  /**
   * Returns these options.
   *
   * @throws IllegalArgumentException if they contradict each other
   */
  public Options checked() {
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
    return this;
  }

  private String show(Option<Duration> option) {
    return option.name() + "=" + Durations.format(get(option));
  }
}
