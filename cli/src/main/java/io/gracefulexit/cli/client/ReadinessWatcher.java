package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;
import java.time.Duration;

/**
 * Probes readiness as a balancer does. After each probe that fails, it asks whether the server's
 * own port still answers, so that the order of the two is seen and not read from a clock.
 */
public final class ReadinessWatcher extends Client {
  private static final int PAUSE_MILLIS = 50;

  private final Target readiness;
  private final Target server;
  private volatile Failure failure = Failure.none();

  /**
   * The present run of failed probes.
   *
   * @param since has not happened while readiness passes
   * @param answers how many new connections the server's port has answered since
   * @param answeredFor how long after the first failed probe the last of those was made
   */
  public record Failure(Moment since, String detail, int answers, Duration answeredFor) {
    private static Failure none() {
      return new Failure(new Moment(), "", 0, Duration.ZERO);
    }
  }

  public ReadinessWatcher(Stage stage, Target readiness, Target server) {
    super(stage);
    this.readiness = readiness;
    this.server = server;
  }

  public Failure failure() {
    return failure;
  }

  @Override
  void run() throws InterruptedException {
    Failure run = Failure.none();
    while (!stage.isOver()) {
      Reply probe = Http1Session.fetch(stage.network(), readiness);
      if (probe.isAnswerBelow(400)) {
        run = Failure.none();
        failure = run;
      } else {
        if (!run.since.happened()) {
          run = new Failure(Moment.now(), probe.detail(), 0, Duration.ZERO);
          failure = run;
        }
        Duration age = run.since.age();
        Reply reply = Http1Session.fetch(stage.network(), server);
        if (reply.status() > 0) {
          run = new Failure(run.since, run.detail, run.answers + 1, age);
          failure = run;
        } else if (reply.kind() == Reply.Kind.REFUSED && stage.signal().happened()) {
          return;
        }
      }
      ready().mark();
      Thread.sleep(PAUSE_MILLIS);
    }
  }
}
