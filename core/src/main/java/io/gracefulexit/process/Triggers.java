package io.gracefulexit.process;

import io.gracefulexit.admin.AdminPort;
import io.gracefulexit.admin.Jmx;
import io.gracefulexit.execution.Log;
import io.gracefulexit.membership.Control;
import io.gracefulexit.membership.SharedProcess;
import io.gracefulexit.options.AgentCopy;
import io.gracefulexit.options.Durations;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.options.PhaseTimeouts;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Everything in the JVM that can start the drain from outside, held by the leader alone. */
final class Triggers implements SharedProcess.Binding {
  /** How long before the end of {@code exitDelay} the admin port closes. */
  private static final Duration TIME_TO_CLOSE = Duration.ofMillis(500);

  private final @Nullable AdminPort admin;
  private final Duration exitDelay;
  private final List<Signals.Handler> signals = new ArrayList<>();

  /** Undoes what only one leader at a time can have. */
  private final List<Runnable> undo = new ArrayList<>();

  private Runnable removeHook = () -> {};

  /** If this throws, it has left nothing behind. */
  Triggers(Options options, Control control, Log log, ExitHooks hooks) {
    exitDelay = options.get(Option.EXIT_DELAY);
    admin = options.get(Option.ADMIN_PORT).map(port -> open(port, options, control)).orElse(null);
    try {
      install(options, control, log, hooks);
    } catch (RuntimeException | Error e) {
      release();
      throw e;
    }
  }

  private static @Nullable AdminPort open(int port, Options options, Control control) {
    try {
      JdkModules.require("jdk.httpserver", "com.sun.net.httpserver.HttpServer", "adminPort");
      return AdminPort.open(port, options.get(Option.ADMIN_TOKEN).orElse(null), control);
    } catch (IllegalStateException e) {
      AgentCopy.refuseOption(e);
      return null;
    }
  }

  private void install(Options options, Control control, Log log, ExitHooks hooks) {
    removeHook = hooks.install(control);
    undo.add(Jmx.register(control, log));
    if (options.get(Option.CAPTURE_EXCEPTIONS)) {
      undo.add(UncaughtExceptions.capture(control));
    }
    List<String> handled = new ArrayList<>();
    for (String signal : options.get(Option.SIGNALS)) {
      try {
        Signals.Handler handler = Signals.handle(signal, control::signal);
        if (handler != null) {
          signals.add(handler);
          handled.add("SIG" + signal);
        } else if (!signal.equals("INT") || options.isSet(Option.SIGNALS)) {
          // A shell starts every background job with SIGINT ignored, which is worth no warning.
          log.warn(
              "SIG%s is ignored, and will start no drain. The process was started that way, as by nohup."
                  .formatted(signal));
        }
      } catch (UnsupportedOperationException e) {
        log.warn(
            "Can't handle SIG%s (%s). Falling back to a shutdown hook, which drains on System.exit(). Under -Xrs the JVM runs no hook on a signal."
                .formatted(signal, e.getMessage()));
      }
    }
    Duration deadline = options.get(Option.SUICIDE_TIMEOUT);
    log.info(
        "SERVING; signals: "
            + (handled.isEmpty() ? "none" : String.join(", ", handled))
            + "; deadline: "
            + (deadline.isZero() ? "none" : Durations.format(deadline))
            + (admin == null ? "" : "; admin port: " + admin.url()));
    if (System.getenv("KUBERNETES_SERVICE_HOST") != null) {
      log.info(gracePeriod(options));
    }
  }

  private static String gracePeriod(Options options) {
    Duration deadline = options.get(Option.SUICIDE_TIMEOUT);
    if (deadline.isZero()) {
      return "On Kubernetes, terminationGracePeriodSeconds (default 30) is the only deadline while suicideTimeout is 0";
    }
    Duration whole =
        deadline.plus(options.get(Option.CLEANUP_TIMEOUT)).plus(options.get(Option.EXIT_DELAY));
    PhaseTimeouts phases = options.phases().orElse(null);
    if (phases != null) {
      Duration requests = options.get(Option.DRAIN_DELAY).plus(phases.requests());
      return "On Kubernetes, terminationGracePeriodSeconds (default 30) must be above %s to cover the delay and the longest request, and above %s to cover background tasks too. %s covers it all, with the slowest listener and destroy method. Add the time of any preStop hook."
          .formatted(
              Durations.wholeSeconds(requests),
              Durations.wholeSeconds(
                  requests.plus(phases.tasks()).plus(options.get(Option.BACKGROUND_GRACE))),
              Durations.wholeSeconds(whole));
    }
    return "On Kubernetes, terminationGracePeriodSeconds (default 30) must be at least "
        + Durations.wholeSeconds(whole)
        + ": suicideTimeout + cleanupTimeout + exitDelay. Add the time of any preStop hook.";
  }

  /**
   * A JVM takes 300 ms longer to exit while the admin port's thread waits in native code. The port
   * stays for most of a long {@code exitDelay}, so that a scrape can see the drain's outcome.
   */
  @Override
  public void beforeExit() {
    if (admin != null && exitDelay.compareTo(TIME_TO_CLOSE) > 0) {
      admin.closeAfter(exitDelay.minus(TIME_TO_CLOSE));
    } else {
      closeAdminPort();
    }
  }

  private void closeAdminPort() {
    if (admin != null) {
      admin.close();
    }
  }

  @Override
  public void makeWay() {
    closeAdminPort();
    undo.forEach(Runnable::run);
    undo.clear();
    signals.forEach(Signals.Handler::makeWay);
  }

  @Override
  public void release() {
    makeWay();
    removeHook.run();
    signals.forEach(Signals.Handler::release);
  }
}
