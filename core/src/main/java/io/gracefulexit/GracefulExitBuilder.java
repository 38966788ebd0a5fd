package io.gracefulexit;

import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * Collects the options of a {@link GracefulExit}. A system property ({@code
 * gracefulExit.suicideTimeout}) or an environment variable ({@code GRACEFUL_EXIT_SUICIDE_TIMEOUT})
 * overrides what is set here. Not thread-safe.
 *
 * @since 1.0.0
 */
public final class GracefulExitBuilder {
  private final Map<String, Object> values = new LinkedHashMap<>();

  GracefulExitBuilder() {}

  /**
   * Returns an instance that has not started yet.
   *
   * @throws IllegalArgumentException if an option is unknown, has a bad value or contradicts
   *     another
   */
  public GracefulExit build() {
    return new Instance(Options.read("", values), new Jvm(), null);
  }

  /** Sets an option from text, in the spellings that an ini file or {@code web.xml} takes. */
  public GracefulExitBuilder option(String name, String value) {
    values.put(name, Objects.requireNonNull(value, name));
    return this;
  }

  /** Whether each open connection may send one more request. Default true. */
  public GracefulExitBuilder performLastRequest(boolean value) {
    return set(Option.PERFORM_LAST_REQUEST, value);
  }

  /** Whether a rejected request gets an error, or only a closed connection. Default true. */
  public GracefulExitBuilder errorDuringExit(boolean value) {
    return set(Option.ERROR_DURING_EXIT, value);
  }

  /** The status of a rejection, 400 to 599. Default 503. */
  public GracefulExitBuilder rejectionStatus(int value) {
    return set(Option.REJECTION_STATUS, value);
  }

  /** The sentence in a rejection's body. */
  public GracefulExitBuilder rejectionMessage(String value) {
    return set(Option.REJECTION_MESSAGE, value);
  }

  /** Builds the whole rejection. */
  public GracefulExitBuilder rejectionHandler(RejectionHandler value) {
    return set(Option.REJECTION_HANDLER, value);
  }

  /** Rejects with a 307 to this origin, path and query kept. */
  public GracefulExitBuilder rejectionRedirect(URI value) {
    return set(Option.REJECTION_REDIRECT, value);
  }

  /** The {@code Retry-After} of a rejection. Default 1 s. */
  public GracefulExitBuilder retryAfter(Duration value) {
    return set(Option.RETRY_AFTER, value);
  }

  /** The deadline, counted from the trigger; zero waits without limit. Default 130 s. */
  public GracefulExitBuilder suicideTimeout(Duration value) {
    return set(Option.SUICIDE_TIMEOUT, value);
  }

  /** Whether what remains at the deadline is closed before cleanup. Default false. */
  public GracefulExitBuilder force(boolean value) {
    return set(Option.FORCE, value);
  }

  /** Whether the drain ends with an exit. Default true. */
  public GracefulExitBuilder exitProcess(boolean value) {
    return set(Option.EXIT_PROCESS, value);
  }

  /** The pause between the callback and the exit. Default 10 ms. */
  public GracefulExitBuilder exitDelay(Duration value) {
    return set(Option.EXIT_DELAY, value);
  }

  /**
   * Called once per drain with the report, on a thread of the drain, before the exit. If it throws,
   * or outlasts {@code cleanupTimeout}, an exit code of 0 becomes 1.
   */
  public GracefulExitBuilder callback(Consumer<Report> value) {
    return set(Option.CALLBACK, value);
  }

  /** Whether to log. Default true. */
  public GracefulExitBuilder log(boolean value) {
    return set(Option.LOG, value);
  }

  /** Where to log, in place of the host's log. */
  public GracefulExitBuilder logger(System.Logger value) {
    return set(Option.LOGGER, value);
  }

  /**
   * How long an idle connection stays open for its last request. By default that is 1 s, and at
   * least until 4 s after its last response.
   */
  public GracefulExitBuilder lastRequestWindow(Duration value) {
    return set(Option.LAST_REQUEST_WINDOW, value);
  }

  /** The bound on cleanup and the JVM's shutdown hooks. Default 10 s. */
  public GracefulExitBuilder cleanupTimeout(Duration value) {
    return set(Option.CLEANUP_TIMEOUT, value);
  }

  /** Whether WebSockets are closed, or waited for. Default true. */
  public GracefulExitBuilder disconnectWebSockets(boolean value) {
    return set(Option.DISCONNECT_WEB_SOCKETS, value);
  }

  /** The code that WebSockets are closed with. Default 1001. */
  public GracefulExitBuilder webSocketCloseCode(int value) {
    return set(Option.WEB_SOCKET_CLOSE_CODE, value);
  }

  /** Whether event streams that answer a GET are ended, or waited for. Default true. */
  public GracefulExitBuilder endEventStreams(boolean value) {
    return set(Option.END_EVENT_STREAMS, value);
  }

  /**
   * How long an event stream must have sent no event before the drain ends it. A stream that keeps
   * sending is ended this long after the trigger. Zero ends it at once. Default 5 s.
   *
   * @since 1.1.0
   */
  public GracefulExitBuilder eventStreamGrace(Duration value) {
    return set(Option.EVENT_STREAM_GRACE, value);
  }

  /**
   * Servlet URL patterns of requests that only wait, such as long polls. The drain ends them, with
   * the rejection if nothing was sent yet. Default none.
   *
   * @since 1.2.0
   */
  public GracefulExitBuilder subscriptionPaths(String... value) {
    return set(Option.SUBSCRIPTION_PATHS, String.join(",", value));
  }

  /**
   * How long the drain waits for threads that it finds in the application's own code. Zero turns
   * that look off. Default 10 seconds.
   *
   * @since 1.2.0
   */
  public GracefulExitBuilder backgroundGrace(Duration value) {
    return set(Option.BACKGROUND_GRACE, value);
  }

  /**
   * The names of threads that are never work, in which {@code *} stands for any text. Default none.
   *
   * @since 1.2.0
   */
  public GracefulExitBuilder ignoreThreads(String... value) {
    return set(Option.IGNORE_THREADS, String.join(",", value));
  }

  /** The time over which WebSockets and event streams are closed. Default zero. */
  public GracefulExitBuilder closeSpread(Duration value) {
    return set(Option.CLOSE_SPREAD, value);
  }

  /** The signals that start a drain; none leaves signals alone. Default TERM and INT. */
  public GracefulExitBuilder signals(String... value) {
    return set(Option.SIGNALS, value.length == 0 ? "none" : String.join(",", value));
  }

  /** Whether a second signal exits at once. Default true. */
  public GracefulExitBuilder exitOnDouble(boolean value) {
    return set(Option.EXIT_ON_DOUBLE, value);
  }

  /** Whether an uncaught exception starts a drain with code 1. Default false. */
  public GracefulExitBuilder captureExceptions(boolean value) {
    return set(Option.CAPTURE_EXCEPTIONS, value);
  }

  /** How long to go on serving, with readiness failing, before the drain. Default zero. */
  public GracefulExitBuilder drainDelay(Duration value) {
    return set(Option.DRAIN_DELAY, value);
  }

  /** Ends the delay early once no request has come for this long. Default off. */
  public GracefulExitBuilder quietPeriod(Duration value) {
    return set(Option.QUIET_PERIOD, value);
  }

  /**
   * A path on the application's port that answers 200 once started, and 503 before and in a drain.
   */
  public GracefulExitBuilder readinessPath(String value) {
    return set(Option.READINESS_PATH, value);
  }

  /**
   * A file that holds the status during a drain, and then the report, as JSON. On Kubernetes the
   * default is {@code /dev/termination-log}, and elsewhere none.
   *
   * @since 1.2.0
   */
  public GracefulExitBuilder reportFile(Path value) {
    return set(Option.REPORT_FILE, value);
  }

  /**
   * How the report is logged: {@code text}, which is the default, or {@code json} on one line.
   *
   * @since 1.2.0
   */
  public GracefulExitBuilder reportFormat(String value) {
    return set(Option.REPORT_FORMAT, value);
  }

  /** A loopback port for readiness, status, metrics, standby and shutdown; 0 picks a free one. */
  public GracefulExitBuilder adminPort(int value) {
    return set(Option.ADMIN_PORT, value);
  }

  /** The bearer token that the admin port asks for. */
  public GracefulExitBuilder adminToken(String value) {
    return set(Option.ADMIN_TOKEN, value);
  }

  /** The connectors that serve until cleanup: names on Jetty, and port numbers on Tomcat. */
  public GracefulExitBuilder exemptConnectors(String... value) {
    return set(Option.EXEMPT_CONNECTORS, String.join(",", value));
  }

  private GracefulExitBuilder set(Option<?> option, Object value) {
    values.put(option.name(), Objects.requireNonNull(value, option.name()));
    return this;
  }
}
