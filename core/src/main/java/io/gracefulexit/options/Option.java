package io.gracefulexit.options;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.Report;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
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
  private static final List<Option<?>> DEFINED = new ArrayList<>();

  /** Every option, in the order of the definitions below. */
  public static final List<Option<?>> ALL = Collections.unmodifiableList(DEFINED);

  public static final Option<Boolean> PERFORM_LAST_REQUEST =
      define("performLastRequest", "true", Syntax.flag());
  public static final Option<Boolean> ERROR_DURING_EXIT =
      define("errorDuringExit", "true", Syntax.flag());
  public static final Option<Integer> REJECTION_STATUS =
      define("rejectionStatus", "503", Syntax.number(400, 599));
  public static final Option<String> REJECTION_MESSAGE =
      define(
          "rejectionMessage",
          "The server is shutting down and did not process this request.",
          Syntax.text());
  public static final Option<Optional<RejectionHandler>> REJECTION_HANDLER =
      define("rejectionHandler", "", Syntax.rejectionHandler().orNone());
  public static final Option<Optional<String>> REJECTION_REDIRECT =
      define("rejectionRedirect", "", Syntax.origin().orNone());
  public static final Option<Duration> RETRY_AFTER = define("retryAfter", "1s", Syntax.duration());
  public static final Option<Duration> SUICIDE_TIMEOUT =
      define("suicideTimeout", "130s", Syntax.duration());
  public static final Option<Boolean> FORCE = define("force", "false", Syntax.flag());
  public static final Option<Boolean> EXIT_PROCESS = define("exitProcess", "true", Syntax.flag());
  public static final Option<Duration> EXIT_DELAY = define("exitDelay", "10ms", Syntax.duration());
  public static final Option<Optional<Consumer<Report>>> CALLBACK =
      define("callback", "", Syntax.callback().orNone());
  public static final Option<Boolean> LOG = define("log", "true", Syntax.flag());
  public static final Option<Optional<System.Logger>> LOGGER =
      define("logger", "", Syntax.logger().orNone());
  public static final Option<Optional<Path>> REPORT_FILE =
      define("reportFile", "", Syntax.file().orNone());
  public static final Option<String> REPORT_FORMAT =
      define("reportFormat", "text", Syntax.reportFormat());
  public static final Option<Duration> LAST_REQUEST_WINDOW =
      define("lastRequestWindow", "1s", Syntax.duration());
  public static final Option<Duration> CLEANUP_TIMEOUT =
      define("cleanupTimeout", "10s", Syntax.positiveDuration());
  public static final Option<Duration> BACKGROUND_GRACE =
      define("backgroundGrace", "10s", Syntax.duration());
  public static final Option<List<String>> IGNORE_THREADS =
      define("ignoreThreads", "", Syntax.names());
  public static final Option<Boolean> DISCONNECT_WEB_SOCKETS =
      define("disconnectWebSockets", "true", Syntax.flag());
  public static final Option<Integer> WEB_SOCKET_CLOSE_CODE =
      define("webSocketCloseCode", "1001", Syntax.closeCode());
  public static final Option<Boolean> END_EVENT_STREAMS =
      define("endEventStreams", "true", Syntax.flag());
  public static final Option<Duration> EVENT_STREAM_GRACE =
      define("eventStreamGrace", "5s", Syntax.duration());
  public static final Option<List<String>> SUBSCRIPTION_PATHS =
      define("subscriptionPaths", "", Syntax.urlPatterns());
  public static final Option<Duration> CLOSE_SPREAD = define("closeSpread", "0", Syntax.duration());
  public static final Option<List<String>> SIGNALS =
      define("signals", "TERM,INT", Syntax.signals());
  public static final Option<Boolean> EXIT_ON_DOUBLE =
      define("exitOnDouble", "true", Syntax.flag());
  public static final Option<Boolean> CAPTURE_EXCEPTIONS =
      define("captureExceptions", "false", Syntax.flag());
  public static final Option<Duration> DRAIN_DELAY = define("drainDelay", "0", Syntax.duration());
  public static final Option<Optional<Duration>> QUIET_PERIOD =
      define("quietPeriod", "off", Syntax.duration().orNone());
  public static final Option<Optional<String>> READINESS_PATH =
      define("readinessPath", "", Syntax.path().orNone());
  public static final Option<Optional<Integer>> ADMIN_PORT =
      define("adminPort", "", Syntax.number(0, 65535).orNone());
  public static final Option<Optional<String>> ADMIN_TOKEN =
      define("adminToken", "", Syntax.token().orNone());
  public static final Option<List<String>> EXEMPT_CONNECTORS =
      define("exemptConnectors", "", Syntax.names());

  private static <T> Option<T> define(String name, String defaultText, Syntax<T> syntax) {
    Option<T> option = new Option<>(name, defaultText, syntax);
    DEFINED.add(option);
    return option;
  }

  /**
   * This is written out because Java 17 keeps a reference to the last record class whose generated
   * equals has run, which would keep a WAR's class loader alive.
   */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Option<?> that && name.equals(that.name);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  /** The name as a Spring property has it, without the prefix. */
  public String dashedName() {
    return name.replaceAll("([A-Z])", "-$1").toLowerCase(Locale.ROOT);
  }

  /** The name as an environment variable has it, without the prefix. */
  String upperName() {
    return name.replaceAll("([A-Z])", "_$1").toUpperCase(Locale.ROOT);
  }
}
