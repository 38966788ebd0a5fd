package io.gracefulexit.cli.rehearsal;

import io.gracefulexit.cli.client.Client;
import io.gracefulexit.cli.client.Reply;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the cause that lies behind a failure, so that its cure is not that of a symptom. */
final class Cures {
  private static final Set<String> SHELLS =
      Set.of("sh", "ash", "bash", "busybox", "dash", "fish", "ksh", "mksh", "zsh");

  /** Servers that stop at once on SIGTERM, with the signal that lets them finish. */
  private static final Map<String, String> GENTLE_SIGNALS =
      Map.of("nginx", "SIGQUIT", "haproxy", "SIGUSR1", "httpd", "SIGWINCH", "apache2", "SIGWINCH");

  private final Clients clients;
  private final Exit exit;

  Cures(Clients clients, Exit exit) {
    this.clients = clients;
    this.exit = exit;
  }

  /** The given cure, unless the signal went astray, which then explains the failure. */
  String or(String own) {
    return !exit.reacted() || leftTheServerBehind() ? forTheSignal() : own;
  }

  /** As {@link #or}, for a change that graceful-exit makes to a Java server. */
  String orInServer(String change, String withLibrary) {
    return or(change + (exit.programs().contains("java") ? ", " + withLibrary : "") + ".");
  }

  /** For a request that was running at the signal, and got this in place of its response. */
  String forWorkInFlight(Reply reply) {
    String root = exit.programs().get(0);
    if (GENTLE_SIGNALS.containsKey(root)) {
      return "Have the platform stop %s with %s, as STOPSIGNAL does in a Dockerfile."
          .formatted(root, GENTLE_SIGNALS.get(root));
    }
    String change = "On SIGTERM, wait for the requests in flight";
    if (reply.status() >= 400) {
      change = "If the request succeeds with no signal, wait for it before you close what it uses";
    } else if (isBehindAShell()) {
      change =
          "If the script kills the server, exec it instead; else wait for the requests in flight on SIGTERM";
    }
    return orInServer(change, "as graceful-exit does up to its suicideTimeout");
  }

  String forTheSignal() {
    String root = exit.programs().get(0);
    boolean launcher = exit.programs().size() > 1;
    if (isBehindAShell()) {
      return "Start the server with exec, and in no pipeline, so that it takes the shell's place.";
    } else if (!exit.overran()) {
      return "Run the server directly, or make " + root + " pass SIGTERM on and wait for it.";
    }
    return (launcher
            ? "If " + root + " only starts the server, run that directly; else make"
            : "Make")
        + " the server stop on SIGTERM, after a delay that is shorter than the grace period.";
  }

  String forTheOverrun() {
    if (wasCut(Stream.of(clients.slow))) {
      return or("Raise the grace period above the longest request, or shorten that request.");
    } else if (wasCut(Stream.of(clients.webSocket, clients.events))) {
      return or(
          "End WebSockets and event streams sooner after SIGTERM, since they never end by themselves.");
    } else if (exit.portOpen()) {
      return or("Close the port and exit sooner after SIGTERM, or raise the grace period.");
    } else if (wasCut(
        Stream.concat(clients.busy.members().stream(), clients.http2.members().stream()))) {
      return orInServer(
          "Answer with \"Connection: close\", or GOAWAY, from SIGTERM on", "as graceful-exit does");
    }
    return forLingering();
  }

  String forLingering() {
    if (clients.idle != null
        && exit.ended().since(clients.idle.ended()).compareTo(Judge.SAME_TIME) < 0) {
      return or(
          "Close idle connections soon after SIGTERM, and exit when the work is done and not after a fixed time.");
    }
    return or(
        "Find the sleep, timer, thread or slow cleanup that keeps the process, and end it sooner.");
  }

  private boolean isBehindAShell() {
    return exit.programs().size() > 1 && SHELLS.contains(exit.programs().get(0));
  }

  /** Whether the command's process ended while a child of it was still serving. */
  private boolean leftTheServerBehind() {
    return !exit.overran()
        && !exit.children().isEmpty()
        && (exit.portOpen() || wasCut(Stream.of(clients.slow, clients.webSocket, clients.events)));
  }

  private boolean wasCut(Stream<? extends Client> some) {
    return some.filter(Objects::nonNull).anyMatch(client -> exit.cut(client.ended()));
  }
}
