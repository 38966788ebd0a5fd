package io.gracefulexit.cli.rehearsal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.cli.client.Client;
import io.gracefulexit.cli.client.Network;
import io.gracefulexit.cli.client.Reply;
import io.gracefulexit.cli.client.SingleRequest;
import io.gracefulexit.cli.client.Stage;
import io.gracefulexit.cli.client.Target;
import io.gracefulexit.cli.process.ProcessTree;
import io.gracefulexit.cli.process.ProcessorWait;
import io.gracefulexit.cli.report.Progress;
import io.gracefulexit.cli.report.Result;
import io.gracefulexit.cli.report.Text;
import io.gracefulexit.cli.time.Moment;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** Starts a server, sets clients on it, sends SIGTERM, and watches. */
public final class Rehearsal {
  private static final Duration TICK = Duration.ofMillis(100);

  /** For a client that the server may never answer, and for reading what a dead server sent. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  /** A helper process may need a moment to notice that its parent has gone. */
  private static final Duration CHILDREN_MAY_STAY = Duration.ofSeconds(2);

  /** A child that still serves gets no time to finish, as it would get none in a container. */
  private static final Duration SERVING_CHILDREN_MAY_STAY = Duration.ofMillis(300);

  private static final int OUTPUT_BYTES_SHOWN = 8192;
  private static final int OUTPUT_LINES_SHOWN = 20;

  private final Plan plan;
  private final Path log;
  private final Progress progress;
  private final Stage stage;
  private final ProcessTree processes;

  private Rehearsal(Plan plan, Path log, Progress progress, Stage stage, ProcessTree processes) {
    this.plan = plan;
    this.log = log;
    this.progress = progress;
    this.stage = stage;
    this.processes = processes;
  }

  /**
   * Nothing that the command started runs any more when this returns.
   *
   * @throws InterruptedException also if this JVM was told to end, since that spoils every verdict
   */
  public static Result run(Plan plan, Path log, Progress progress) throws InterruptedException {
    ProcessTree processes = new ProcessTree();
    Result result;
    try (processes;
        Network network = new Network(plan.insecure())) {
      result = new Rehearsal(plan, log, progress, new Stage(network), processes).run();
    }
    if (processes.isAborted()) {
      throw new InterruptedException();
    }
    return result;
  }

  private Result run() throws InterruptedException {
    for (Target target : plan.targets()) {
      if (stage.network().isListening(target)) {
        return new Result.Impossible(
            "port %d was answering before the command started. Stop what listens there, or use another port."
                .formatted(target.port()));
      }
    }
    try {
      processes.start(plan.command(), log);
      Reply usual = awaitStart();
      progress.begin("It answers with " + usual.detail() + "; connecting the clients");
      Clients clients = new Clients(plan, stage, usual);
      connect(clients);
      sendSlowRequest(clients);
      Exit exit = shutDown(clients);
      return new Judge(plan, stage.signal(), clients, exit).judge(log);
    } catch (IOException e) {
      return new Result.Impossible(String.valueOf(e.getMessage()));
    } catch (NotServing e) {
      return new Result.Impossible(String.valueOf(e.getMessage()), endOfOutput(), log);
    }
  }

  /** Returns the answer that the server gives while all is well. */
  private Reply awaitStart() throws NotServing, InterruptedException {
    Moment started = Moment.now();
    if (plan.ready() != null) {
      awaitAnswer(plan.ready(), 400, started);
    }
    return awaitAnswer(plan.url(), 500, started);
  }

  private Reply awaitAnswer(Target target, int statusBelow, Moment started)
      throws NotServing, InterruptedException {
    progress.begin("Waiting for " + target);
    String last = "no whole response";
    while (true) {
      SingleRequest request = new SingleRequest(stage, target);
      request.start();
      if (!awaitWhileServing(request.ended(), plan.startTimeout().minus(started.age()))) {
        throw new NotServing(
            "%s did not answer within %s (--start-timeout). It last gave %s."
                .formatted(target, Text.seconds(plan.startTimeout()), last));
      }
      Reply reply = request.reply();
      if (reply.isAnswerBelow(statusBelow)) {
        return reply;
      }
      if (reply.kind() == Reply.Kind.UNTRUSTED) {
        throw new NotServing(
            "the certificate of "
                + target
                + " is not trusted. --insecure accepts a test certificate.");
      }
      last = reply.detail();
      awaitWhileServing(new Moment(), TICK);
    }
  }

  private void connect(Clients clients) throws NotServing, InterruptedException {
    startAndAwait(clients.firstToConnect(), PATIENCE);
    if (!startAndAwait(clients.secondToConnect(), plan.startTimeout())) {
      throw new NotServing("the server stopped answering once several connections were open.");
    }
  }

  private boolean startAndAwait(List<Client> clients, Duration limit)
      throws NotServing, InterruptedException {
    Moment began = Moment.now();
    clients.forEach(Client::start);
    for (Client client : clients) {
      if (!awaitWhileServing(client.ready(), limit.minus(began.age()))) {
        return false;
      }
    }
    return true;
  }

  /**
   * The answer to a later request shows that the server has taken the slow one, however busy the
   * machine is. That wait is short, because a server with one worker gives no such answer.
   */
  private void sendSlowRequest(Clients clients) throws NotServing, InterruptedException {
    if (clients.slow != null) {
      startAndAwait(List.of(clients.slow), PATIENCE);
    }
    Moment sent = Moment.now();
    SingleRequest later = new SingleRequest(stage, plan.url());
    later.start();
    awaitWhileServing(later.ended(), plan.signalAfter().multipliedBy(3));
    awaitWhileServing(new Moment(), plan.signalAfter().minus(sent.age()));
  }

  private Exit shutDown(Clients clients) throws InterruptedException {
    List<String> programs =
        Stream.concat(Stream.of(processes.rootName()), childNames().stream()).toList();
    ProcessorWait processorWait = new ProcessorWait();
    processorWait.sample(processes.running());
    stage.signal().mark();
    processes.terminate();
    Moment delivered = Moment.now();
    clients.port.start();
    progress.begin("Sent SIGTERM; waiting up to " + Text.seconds(plan.grace()) + " for the exit");
    boolean inTime =
        await(
            processes.exited(),
            plan.grace(),
            () -> {
              processorWait.sample(processes.running());
              return true;
            });
    Moment ended = inTime ? processes.exited() : Moment.now();
    if (inTime) {
      await(new Moment(), CHILDREN_MAY_STAY, () -> childrenMayStay(clients));
    }
    clients.port.look();
    boolean reacted = hasReacted(clients);
    boolean portOpen = !clients.port.closed().happened();
    List<String> children = childNames();
    Moment killed = !inTime || !children.isEmpty() ? Moment.now() : new Moment();
    processes.kill();
    for (Client client : clients.all()) {
      await(client.ended(), PATIENCE.minus(ended.age()), () -> true);
    }
    Integer code = inTime ? processes.exitCode() : null;
    return new Exit(
        programs, delivered, ended, code, killed, children, reacted, portOpen, processorWait);
  }

  private boolean childrenMayStay(Clients clients) {
    boolean serving =
        !clients.port.closed().happened()
            || (clients.slow != null && !clients.slow.ended().happened());
    return !processes.running().isEmpty()
        && (!serving || processes.exited().age().compareTo(SERVING_CHILDREN_MAY_STAY) < 0);
  }

  private boolean hasReacted(Clients clients) {
    return stage.reaction().happened()
        || (clients.readiness != null && failedAfterTheSignal(clients.readiness.failure().since()))
        || Stream.of(clients.webSocket, clients.events)
            .filter(Objects::nonNull)
            .anyMatch(
                stream -> stream.ending().proper() && stage.signal().isBefore(stream.ended()));
  }

  private boolean failedAfterTheSignal(Moment failure) {
    return failure.happened() && stage.signal().isBefore(failure);
  }

  private List<String> childNames() {
    return processes.children().stream().map(ProcessTree::name).toList();
  }

  private boolean awaitWhileServing(Moment moment, Duration limit)
      throws NotServing, InterruptedException {
    // Each look at the processes finds children, which must be known before their parent ends.
    boolean happened =
        await(
            moment, limit, () -> !processes.running().isEmpty() && !processes.exited().happened());
    if (processes.running().isEmpty()) {
      processes.exited().await(PATIENCE);
    }
    if (processes.exited().happened()) {
      throw new NotServing(
          "the command ended with exit code %d before any signal was sent.%s"
              .formatted(
                  processes.exitCode(),
                  processes.exitCode() == 0 ? " It must keep the server in the foreground." : ""));
    }
    return happened;
  }

  /** Waits for the moment while the condition holds, and returns whether it came in time. */
  private boolean await(Moment moment, Duration limit, BooleanSupplier condition)
      throws InterruptedException {
    Moment began = Moment.now();
    for (Duration left = limit; !left.isNegative(); left = limit.minus(began.age())) {
      if (moment.await(left.compareTo(TICK) < 0 ? left : TICK) || !condition.getAsBoolean()) {
        break;
      }
      progress.tick();
    }
    return !limit.isNegative() && moment.happened();
  }

  private List<String> endOfOutput() {
    try (RandomAccessFile file = new RandomAccessFile(log.toFile(), "r")) {
      long length = file.length();
      byte[] end = new byte[(int) Math.min(length, OUTPUT_BYTES_SHOWN)];
      file.seek(length - end.length);
      file.readFully(end);
      List<String> lines = new String(end, UTF_8).lines().toList();
      return lines.subList(Math.max(0, lines.size() - OUTPUT_LINES_SHOWN), lines.size());
    } catch (IOException e) {
      return List.of();
    }
  }

  /** The server did not come up, or did not stay up until the signal. */
  private static final class NotServing extends Exception {
    private static final long serialVersionUID = 1;

    NotServing(String reason) {
      super(reason);
    }
  }
}
