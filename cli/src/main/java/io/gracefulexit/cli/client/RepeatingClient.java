package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;
import java.io.IOException;
import java.time.Duration;

/** Sends request after request on a kept connection, and connects again when it loses that. */
public final class RepeatingClient extends Client {
  /** Below any server's keep-alive timeout, so that only a shutdown closes the connection. */
  private static final Duration POOLED_PAUSE = Duration.ofSeconds(1);

  private final Session.Opener opener;
  private final Duration pause;
  private final boolean pooled;
  private final Tally tally;
  private final Moment connected = new Moment();

  private RepeatingClient(
      Stage stage, Session.Opener opener, Duration pause, boolean pooled, Tally tally) {
    super(stage);
    this.opener = opener;
    this.pause = pause;
    this.pooled = pooled;
    this.tally = tally;
  }

  /** Goes on until the port refuses it. */
  public static RepeatingClient busy(Stage stage, Target target, Duration pause, Tally tally) {
    return new RepeatingClient(stage, http1(stage, target), pause, false, tally);
  }

  /** Like {@link #busy}, but it ends at once if the server does not speak HTTP/2. */
  public static RepeatingClient http2(Stage stage, Target target, Duration pause, Tally tally) {
    return new RepeatingClient(
        stage, () -> new Http2Session(stage.network(), target), pause, false, tally);
  }

  /**
   * Is idle at the signal, and sends its last request as soon as the server is seen to react. At a
   * fixed time after the signal, the request would find a server on a busy machine still unaware.
   */
  public static RepeatingClient pooled(Stage stage, Target target, Tally tally) {
    return new RepeatingClient(stage, http1(stage, target), POOLED_PAUSE, true, tally);
  }

  private static Session.Opener http1(Stage stage, Target target) {
    return () -> new Http1Session(stage.network(), Request.get(target));
  }

  /** Whether the server spoke this client's protocol before the signal. */
  public boolean tookPart() {
    return connected.isBefore(stage.signal());
  }

  @Override
  void run() throws InterruptedException {
    boolean more = true;
    while (more && !stage.isOver()) {
      long probes = stage.probes().get();
      try (Session session = opener.open()) {
        connected.mark();
        use(session, probes);
        more = !(pooled && stage.signal().happened());
      } catch (IOException e) {
        if (!connected.happened()) {
          return;
        }
        Reply reply = Reply.unsent(e);
        record(reply, true, probes);
        more = reply.kind() != Reply.Kind.REFUSED || !stage.signal().happened();
      }
      Thread.sleep(more ? pause.toMillis() : 0);
    }
  }

  private void use(Session session, long probesAtConnect) throws InterruptedException {
    for (boolean first = true; !stage.isOver(); first = false) {
      boolean last = pooled && stage.reaction().happened();
      Reply reply = session.exchange();
      record(reply, first, probesAtConnect);
      if (last || !reply.reusable()) {
        return;
      }
      if (pooled) {
        stage.reaction().await(pause);
      } else {
        Thread.sleep(pause.toMillis());
      }
    }
  }

  private void record(Reply reply, boolean newConnection, long probesAtConnect) {
    boolean usual = tally.add(reply, newConnection, probesAtConnect);
    // A server may close a connection after so many requests, but not after its first.
    if (!usual || (newConnection && !reply.reusable() && tally.expectsKeepAlive())) {
      stage.react();
    }
    ready().mark();
  }
}
