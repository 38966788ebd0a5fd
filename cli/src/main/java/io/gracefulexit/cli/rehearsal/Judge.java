package io.gracefulexit.cli.rehearsal;

import static io.gracefulexit.cli.report.Finding.failed;
import static io.gracefulexit.cli.report.Finding.notTried;
import static io.gracefulexit.cli.report.Finding.passed;
import static io.gracefulexit.cli.report.Text.seconds;

import io.gracefulexit.cli.client.Client;
import io.gracefulexit.cli.client.ReadinessWatcher;
import io.gracefulexit.cli.client.Reply;
import io.gracefulexit.cli.client.SingleRequest;
import io.gracefulexit.cli.client.StreamClient;
import io.gracefulexit.cli.client.Tally;
import io.gracefulexit.cli.report.Finding;
import io.gracefulexit.cli.report.Lane;
import io.gracefulexit.cli.report.Result;
import io.gracefulexit.cli.time.Moment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns what the clients saw into a finding for each check, and a lane of the timeline. */
final class Judge {
  /** Two threads that watch the same event may note it this far apart. */
  static final Duration SAME_TIME = Duration.ofMillis(500);

  /** A server that closes its port at once may still answer a connection or two that it had. */
  private static final int ANSWERS_AFTER_READINESS = 4;

  private static final int ENDED_BY_SIGTERM = 128 + 15;
  private static final String AS_WE_DO = "as graceful-exit does";
  private static final String NO_KEEP_ALIVE = "the server keeps no connection alive";

  private final Plan plan;
  private final Moment signal;
  private final Clients clients;
  private final Exit exit;
  private final Cures cures;
  private final List<Lane> timeline = new ArrayList<>();

  Judge(Plan plan, Moment signal, Clients clients, Exit exit) {
    this.plan = plan;
    this.signal = signal;
    this.clients = clients;
    this.exit = exit;
    this.cures = new Cures(clients, exit);
  }

  Result.Judged judge(Path log) {
    Finding readiness = readiness();
    lane("port", clients.port.closed(), exit.portOpen(), exit.portOpen() ? "still open" : "closed");
    Finding slowRequest = slowRequest();
    List<Finding> findings =
        List.of(
            signal(),
            readiness,
            slowRequest,
            busyClients(slowRequest),
            pooledClient(),
            http2(),
            webSocket(),
            events(),
            exitInTime(),
            promptExit(slowRequest),
            exitCode(),
            children());
    return new Result.Judged(findings, timeline, exit.code(), log);
  }

  private Finding signal() {
    if (exit.reacted()) {
      return passed("signal", "SIGTERM reached the server");
    }
    return failed(
        "signal",
        exit.overran()
            ? "the server went on serving for " + seconds(plan.grace()) + " as if nothing had come"
            : exit.programs().get(0) + " ended on SIGTERM, and the server went on serving",
        "The server is killed with no warning, and every request in flight fails.",
        cures.forTheSignal());
  }

  private Finding readiness() {
    if (clients.readiness == null) {
      return notTried("readiness", "no --ready was given");
    }
    ReadinessWatcher.Failure failure = clients.readiness.failure();
    if (failure.since().isBefore(signal)) {
      return notTried("readiness", "it gave " + failure.detail() + " before the signal");
    }
    if (failure.answers() >= ANSWERS_AFTER_READINESS
        || failure.answeredFor().compareTo(SAME_TIME) >= 0) {
      lane("readiness", failure.since(), false, failure.detail());
      return passed(
          "readiness",
          "turned to %s, %s before the port closed"
              .formatted(failure.detail(), seconds(clients.port.closed().since(failure.since()))));
    }
    lane("readiness", failure.since(), true, "gave no warning");
    return failed(
        "readiness",
        "did not fail until the port stopped answering",
        "The balancer goes on sending requests to a closed port, and they get 502.",
        cures.orInServer(
            "On SIGTERM, fail readiness first, and serve on until the balancer has noticed",
            "as graceful-exit does with readinessPath and drainDelay"));
  }

  private Finding slowRequest() {
    SingleRequest slow = clients.slow;
    if (slow == null) {
      return notTried("slow-request", "no --slow was given, so no work was in flight");
    }
    Reply reply = slow.reply();
    boolean answered = reply.isAnswerBelow(500);
    if (slow.ended().isBefore(answered ? exit.delivered() : signal)) {
      return notTried(
          "slow-request",
          "it ended before the signal, with " + reply.detail() + "; give one that takes seconds");
    }
    boolean cut = exit.cut(slow.ended()) && reply.kind() != Reply.Kind.WHOLE;
    lane("slow-request", slow.ended(), cut || !answered, cut ? "cut by SIGKILL" : reply.detail());
    String after = ", " + seconds(slow.ended().since(signal)) + " after the signal";
    if (cut || !answered) {
      return failed(
          "slow-request",
          (cut ? "cut by SIGKILL" : reply.detail()) + after,
          "A request that is running at a deploy fails, with its work half done.",
          cut && exit.overran() ? cures.forTheOverrun() : cures.forWorkInFlight(reply));
    } else if (reply.kind() == Reply.Kind.UNFRAMED) {
      return notTried(
          "slow-request", "its response has no length or chunks, so a cut would not show");
    } else if (reply.status() >= 400) {
      return notTried(
          "slow-request", "it got " + reply.detail() + ", which does not show that it ran");
    }
    return passed("slow-request", "whole response with " + reply.detail() + after);
  }

  /**
   * With no kept connection, it is chance whether a sudden exit finds a quick request running. Such
   * a loss is reported here only if the slow request has not shown the fault for certain.
   */
  private Finding busyClients(Finding slowRequest) {
    if (slowRequest.isFailure() && !clients.busy.tally().expectsKeepAlive()) {
      return notTried("keep-alive", NO_KEEP_ALIVE);
    }
    Finding finding =
        repeated(
            "keep-alive",
            clients.busy,
            "From SIGTERM on, answer with \"Connection: close\" before you close a connection");
    return finding.isFailure() || clients.busy.tally().expectsKeepAlive()
        ? finding
        : notTried("keep-alive", NO_KEEP_ALIVE);
  }

  private Finding pooledClient() {
    return clients.pooled.members().isEmpty()
        ? notTried("pooled", NO_KEEP_ALIVE)
        : repeated(
            "pooled",
            clients.pooled,
            "Keep idle connections for a few seconds after SIGTERM, and answer one last request on each");
  }

  private Finding http2() {
    return clients.http2.tookPart()
        ? repeated("http2", clients.http2, "On SIGTERM, send GOAWAY, and finish the open streams")
        : notTried("http2", "the server does not offer HTTP/2");
  }

  private Finding repeated(String check, Clients.Group group, String change) {
    Tally.Counts counts = group.tally().counts();
    if (counts.troubleBeforeSignal() != null) {
      return notTried(
          check, "a request got " + counts.troubleBeforeSignal().detail() + " before the signal");
    }
    int lost = counts.lost() + counts.leftHanging();
    StringJoiner seen = new StringJoiner(", ");
    count(seen, counts.answered(), "answered");
    count(seen, counts.rejected(), "rejected");
    count(seen, counts.refused(), "refused");
    count(seen, counts.dropped(), "dropped as the port closed");
    count(seen, lost, "lost");
    if (seen.length() == 0) {
      return notTried(check, "no request ended after the signal");
    }
    Moment end = counts.lastReply();
    lane(check, end, lost > 0, seen.toString());
    Reply loss = counts.firstLoss();
    if (lost == 0) {
      return passed(check, seen.toString());
    } else if (loss == null) {
      return failed(
          check,
          seen + ": the port took connections that were never answered",
          "Requests hang and then fail, where a refusal would send them to another server.",
          cures.orInServer("Close the port as soon as the server stops accepting", AS_WE_DO));
    }
    if (loss.isAnswerBelow(Integer.MAX_VALUE)) {
      return failed(
          check,
          seen + ": " + loss.detail(),
          "Some requests get an error that no client or proxy sends again.",
          cures.orInServer(
              "Keep the application whole until the last request has ended", AS_WE_DO));
    }
    String cure =
        counts.lostOnAKeptConnection()
            ? cures.orInServer(change, AS_WE_DO)
            : cures.forWorkInFlight(loss);
    return failed(
        check,
        seen + ": " + loss.detail(),
        "Some requests fail, and their clients can't tell whether they ran.",
        exit.overran() && exit.cut(end) ? cures.forTheOverrun() : cure);
  }

  private Finding webSocket() {
    return stream(
        "websocket",
        clients.webSocket,
        "Clients see an abnormal close (1006), and messages on their way are lost.",
        "On SIGTERM, send each WebSocket a close frame with code 1001");
  }

  private Finding events() {
    return stream(
        "events",
        clients.events,
        "Clients get a network error or half an event.",
        "On SIGTERM, end each event stream's response after a whole event");
  }

  private Finding stream(
      String check, @Nullable StreamClient client, String effect, String change) {
    if (client == null) {
      return notTried(check, "no --" + check + " was given");
    }
    StreamClient.Ending ending = client.ending();
    if (client.ended().isBefore(signal) || !client.opened().happened()) {
      String what = client.opened().happened() ? "it ended before the signal" : "it did not open";
      return notTried(check, what + ": " + ending.detail());
    }
    boolean cut = exit.cut(client.ended());
    String seen = cut ? "cut by SIGKILL" : ending.detail();
    lane(check, client.ended(), cut || !ending.proper(), seen);
    if (cut) {
      return failed(check, seen, effect, cures.or(change + ", well within the grace period."));
    }
    return ending.proper()
        ? passed(check, seen)
        : failed(check, seen, effect, cures.orInServer(change, AS_WE_DO));
  }

  private Finding exitInTime() {
    lane(
        "process",
        exit.ended(),
        exit.overran(),
        exit.overran() ? "killed" : "exit code " + exit.code());
    if (exit.overran()) {
      return failed(
          "exit",
          "still running after " + seconds(plan.grace()) + " (--grace), and killed",
          "Each deploy waits out the grace period, and then SIGKILL cuts whatever still runs.",
          cures.forTheOverrun());
    }
    return passed(
        "exit",
        "after "
            + seconds(exit.ended().since(signal))
            + " of the "
            + seconds(plan.grace())
            + " allowed");
  }

  private Finding promptExit(Finding slowRequest) {
    if (exit.overran() || !exit.reacted()) {
      return notTried("prompt-exit", "the server did not exit by itself");
    } else if (slowRequest.isFailure()) {
      return notTried("prompt-exit", "the slow request may have run on after its client lost it");
    }
    Moment lastWork = lastWork();
    Duration idle = exit.ended().since(lastWork);
    String seen = seconds(idle) + " after the last work";
    if (idle.compareTo(plan.linger()) <= 0) {
      return passed("prompt-exit", seen);
    }
    Duration starved = exit.processorWait().since(lastWork);
    if (idle.minus(starved).compareTo(plan.linger()) <= 0) {
      return passed(
          "prompt-exit", seen + ", but it waited " + seconds(starved) + " for a processor");
    }
    return failed(
        "prompt-exit",
        seen + ", and --linger allows " + seconds(plan.linger()),
        "Each deploy takes that much longer, and holds a server that serves nobody.",
        cures.forLingering());
  }

  /** An idle connection counts as work for a while, since its client may send a last request. */
  private Moment lastWork() {
    Stream<Moment> answers =
        Stream.of(clients.busy, clients.pooled, clients.http2)
            .map(group -> group.tally().counts().lastAnswer());
    Stream<Moment> ends =
        Stream.of(clients.slow, clients.webSocket, clients.events)
            .filter(Objects::nonNull)
            .map(Client::ended);
    Moment last = latest(Stream.concat(answers, ends));
    return clients.idle != null && clients.idle.ended().since(last).compareTo(plan.linger()) <= 0
        ? latest(Stream.of(last, clients.idle.ended()))
        : last;
  }

  private Finding exitCode() {
    Integer code = exit.code();
    if (code == null) {
      return notTried("exit-code", "the process was killed");
    } else if (code == 0 || code == ENDED_BY_SIGTERM) {
      return passed("exit-code", code == 0 ? "0" : "143, which only says that SIGTERM ended it");
    }
    return failed(
        "exit-code",
        code.toString(),
        "The platform reports each stop as a crash, and the server itself says that something failed.",
        cures.or(
            "Mend the failure that the server's output names, or exit with 0 if there is none."));
  }

  private Finding children() {
    if (exit.overran()) {
      return notTried("children", "the process was killed");
    } else if (exit.children().isEmpty()) {
      return passed("children", "none left behind");
    }
    return failed(
        "children",
        "left behind, and killed: " + String.join(", ", exit.children()),
        "A container kills them in the middle of their work, and elsewhere they pile up.",
        cures.or("Stop each child process, and wait for it, before the exit."));
  }

  private void lane(String name, Moment end, boolean failed, String event) {
    timeline.add(new Lane(name, end.since(signal), failed, event));
  }

  /** The last of those that have happened, or else the signal. */
  private Moment latest(Stream<Moment> moments) {
    return Stream.concat(Stream.of(signal), moments.filter(Moment::happened))
        .max(Comparator.comparing(moment -> moment.since(signal)))
        .orElseThrow();
  }

  private static void count(StringJoiner seen, int count, String what) {
    if (count > 0) {
      seen.add(count + " " + what);
    }
  }
}
