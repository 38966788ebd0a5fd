package io.gracefulexit.cli.client;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.cli.time.Moment;
import org.jspecify.annotations.Nullable;

/** Counts what a group of repeating clients got from the signal on. Its size is fixed. */
public final class Tally {
  /**
   * A kernel resets the connections that it completes as a port closes, and no server can prevent
   * that. So a new connection counts as lost only if the port stayed open for this many probes
   * more.
   */
  private static final int PROBES_WHILE_A_PORT_CLOSES = 20;

  /**
   * Only a server that has accepted a connection closes it in order. After more probes than this,
   * it had the request too.
   */
  private static final int PROBES_WHILE_A_REQUEST_ARRIVES = 3;

  private static final int TOO_MANY_REQUESTS = 429;

  private final Stage stage;
  private final Reply usual;

  @GuardedBy("this")
  private int answered;

  @GuardedBy("this")
  private int rejected;

  @GuardedBy("this")
  private int refused;

  @GuardedBy("this")
  private int lost;

  @GuardedBy("this")
  private int newAndUnanswered;

  @GuardedBy("this")
  private boolean lostOnAKeptConnection;

  @GuardedBy("this")
  private boolean rejectedBeforeSignal;

  @GuardedBy("this")
  private long probesAtFirstUnanswered = Long.MAX_VALUE;

  @GuardedBy("this")
  private @Nullable Reply firstLoss;

  @GuardedBy("this")
  private @Nullable Reply troubleBeforeSignal;

  @GuardedBy("this")
  private Moment lastAnswer = new Moment();

  @GuardedBy("this")
  private Moment lastReply = new Moment();

  /**
   * The counts so far.
   *
   * @param dropped new connections that got no response just as the port closed
   * @param leftHanging new connections that got no response from a port that stayed open
   * @param lost every other request with no response, a broken one or an error
   */
  public record Counts(
      int answered,
      int rejected,
      int refused,
      int dropped,
      int leftHanging,
      int lost,
      boolean lostOnAKeptConnection,
      @Nullable Reply firstLoss,
      @Nullable Reply troubleBeforeSignal,
      Moment lastAnswer,
      Moment lastReply) {}

  /** The usual reply is the one that the URL gave when the server came up. */
  public Tally(Stage stage, Reply usual) {
    this.stage = stage;
    this.usual = usual;
  }

  public boolean expectsKeepAlive() {
    return usual.reusable();
  }

  /**
   * Returns whether the reply is no sign of the signal: the server gave such replies before it, or
   * the reply is a rate limit's, which the clients may reach at any moment.
   */
  synchronized boolean add(Reply reply, boolean newConnection, long probesAtConnect) {
    boolean answer =
        reply.isAnswerBelow(400) || (reply.isAnswerBelow(500) && reply.status() == usual.status());
    if (!stage.signal().happened()) {
      if (reply.kind() == Reply.Kind.REJECTED) {
        rejectedBeforeSignal = true;
      } else if (!answer) {
        troubleBeforeSignal = reply;
      }
    } else if (answer) {
      answered++;
      lastAnswer = Moment.now();
    } else if (reply.kind() == Reply.Kind.REJECTED) {
      rejected++;
    } else if (reply.kind() == Reply.Kind.REFUSED) {
      refused++;
    } else if (newConnection && mayNotHaveArrived(reply, probesAtConnect)) {
      newAndUnanswered++;
      probesAtFirstUnanswered = Math.min(probesAtFirstUnanswered, probesAtConnect);
    } else {
      lost++;
      lostOnAKeptConnection |= !newConnection;
      firstLoss = firstLoss == null ? reply : firstLoss;
    }
    if (reply.kind() != Reply.Kind.REFUSED) {
      lastReply = Moment.now();
    }
    return answer
        || reply.status() == TOO_MANY_REQUESTS
        || (reply.kind() == Reply.Kind.REJECTED && rejectedBeforeSignal);
  }

  private boolean mayNotHaveArrived(Reply reply, long probesAtConnect) {
    return reply.kind() == Reply.Kind.DROPPED
        || (reply.kind() == Reply.Kind.UNANSWERED
            && stage.probes().get() - probesAtConnect <= PROBES_WHILE_A_REQUEST_ARRIVES);
  }

  public synchronized Counts counts() {
    boolean hanging = stage.probes().get() - probesAtFirstUnanswered > PROBES_WHILE_A_PORT_CLOSES;
    return new Counts(
        answered,
        rejected,
        refused,
        hanging ? 0 : newAndUnanswered,
        hanging ? newAndUnanswered : 0,
        lost,
        lostOnAKeptConnection,
        firstLoss,
        troubleBeforeSignal,
        lastAnswer,
        lastReply);
  }
}
