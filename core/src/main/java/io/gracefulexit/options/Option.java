package io.gracefulexit.options;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.Report;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The one definition of an option, for the builder, the module and the filter.
 *
 * @param defaultText the default as a user would write it; empty for none
 */
public record Option<T>(String name, String defaultText, Syntax<T> syntax) {
  public static final Option<Boolean> PERFORM_LAST_REQUEST =
      new Option<>("performLastRequest", "true", Syntax.flag());
  public static final Option<Boolean> ERROR_DURING_EXIT =
      new Option<>("errorDuringExit", "true", Syntax.flag());
  public static final Option<Integer> REJECTION_STATUS =
      new Option<>("rejectionStatus", "503", Syntax.number(400, 599));
  public static final Option<String> REJECTION_MESSAGE =
      new Option<>(
          "rejectionMessage",
          "The server is shutting down and did not process this request.",
          Syntax.text());
  public static final Option<Optional<RejectionHandler>> REJECTION_HANDLER =
      new Option<>("rejectionHandler", "", Syntax.rejectionHandler().orNone());
  public static final Option<Optional<String>> REJECTION_REDIRECT =
      new Option<>("rejectionRedirect", "", Syntax.origin().orNone());
  public static final Option<Duration> RETRY_AFTER =
      new Option<>("retryAfter", "1s", Syntax.duration());
  public static final Option<Duration> SUICIDE_TIMEOUT =
      new Option<>("suicideTimeout", "130s", Syntax.duration());
  public static final Option<Boolean> FORCE = new Option<>("force", "false", Syntax.flag());
  public static final Option<Boolean> EXIT_PROCESS =
      new Option<>("exitProcess", "true", Syntax.flag());
  public static final Option<Duration> EXIT_DELAY =
      new Option<>("exitDelay", "10ms", Syntax.duration());
  public static final Option<Optional<Consumer<Report>>> CALLBACK =
      new Option<>("callback", "", Syntax.callback().orNone());
  public static final Option<Boolean> LOG = new Option<>("log", "true", Syntax.flag());
  public static final Option<Optional<System.Logger>> LOGGER =
      new Option<>("logger", "", Syntax.logger().orNone());
  public static final Option<Duration> LAST_REQUEST_WINDOW =
      new Option<>("lastRequestWindow", "1s", Syntax.duration());
  public static final Option<Duration> CLEANUP_TIMEOUT =
      new Option<>("cleanupTimeout", "10s", Syntax.positiveDuration());
  public static final Option<Boolean> DISCONNECT_WEB_SOCKETS =
      new Option<>("disconnectWebSockets", "true", Syntax.flag());
  public static final Option<Integer> WEB_SOCKET_CLOSE_CODE =
      new Option<>("webSocketCloseCode", "1001", Syntax.closeCode());
  public static final Option<Boolean> END_EVENT_STREAMS =
      new Option<>("endEventStreams", "true", Syntax.flag());
  public static final Option<Duration> EVENT_STREAM_GRACE =
      new Option<>("eventStreamGrace", "5s", Syntax.duration());
  public static final Option<Duration> CLOSE_SPREAD =
      new Option<>("closeSpread", "0", Syntax.duration());
  public static final Option<List<String>> SIGNALS =
      new Option<>("signals", "TERM,INT", Syntax.signals());
  public static final Option<Boolean> EXIT_ON_DOUBLE =
      new Option<>("exitOnDouble", "true", Syntax.flag());
  public static final Option<Boolean> CAPTURE_EXCEPTIONS =
      new Option<>("captureExceptions", "false", Syntax.flag());
  public static final Option<Duration> DRAIN_DELAY =
      new Option<>("drainDelay", "0", Syntax.duration());
  public static final Option<Optional<Duration>> QUIET_PERIOD =
      new Option<>("quietPeriod", "off", Syntax.duration().orNone());
  public static final Option<Optional<String>> READINESS_PATH =
      new Option<>("readinessPath", "", Syntax.path().orNone());
  public static final Option<Optional<Integer>> ADMIN_PORT =
      new Option<>("adminPort", "", Syntax.number(0, 65535).orNone());
  public static final Option<Optional<String>> ADMIN_TOKEN =
      new Option<>("adminToken", "", Syntax.token().orNone());
  public static final Option<List<String>> EXEMPT_CONNECTORS =
      new Option<>("exemptConnectors", "", Syntax.names());

  public static final List<Option<?>> ALL =
      List.of(
          PERFORM_LAST_REQUEST,
          ERROR_DURING_EXIT,
          REJECTION_STATUS,
          REJECTION_MESSAGE,
          REJECTION_HANDLER,
          REJECTION_REDIRECT,
          RETRY_AFTER,
          SUICIDE_TIMEOUT,
          FORCE,
          EXIT_PROCESS,
          EXIT_DELAY,
          CALLBACK,
          LOG,
          LOGGER,
          LAST_REQUEST_WINDOW,
          CLEANUP_TIMEOUT,
          DISCONNECT_WEB_SOCKETS,
          WEB_SOCKET_CLOSE_CODE,
          END_EVENT_STREAMS,
          EVENT_STREAM_GRACE,
          CLOSE_SPREAD,
          SIGNALS,
          EXIT_ON_DOUBLE,
          CAPTURE_EXCEPTIONS,
          DRAIN_DELAY,
          QUIET_PERIOD,
          READINESS_PATH,
          ADMIN_PORT,
          ADMIN_TOKEN,
          EXEMPT_CONNECTORS);

  /** Java 17 keeps the last record whose generated equals has run, and so a WAR's class loader. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Option<?> that && name.equals(that.name);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  /** The name as an environment variable has it, without the prefix. */
  String upperName() {
    return name.replaceAll("([A-Z])", "_$1").toUpperCase(Locale.ROOT);
  }
}
