package io.gracefulexit.host;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.net.HttpURLConnection;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;

/**
 * The rules for one host's requests, and their counts. While serving, a request costs the gate a
 * few volatile reads.
 */
public final class Gate {
  private final boolean hasSubscriptionPaths;
  private final LongSupplier clock;
  private final LongAdder finished = new LongAdder();
  private final LongAdder last = new LongAdder();
  private final LongAdder rejected = new LongAdder();
  private final LongAdder cut = new LongAdder();
  private final LongAdder eventStreams = new LongAdder();
  private final LongAdder webSockets = new LongAdder();
  private volatile Phase phase = Phase.SERVING;
  private volatile boolean standby;
  private volatile boolean performLastRequest;
  private volatile boolean hurried;
  private volatile long lastTraffic;
  private volatile long triggered;

  /** When a request was last answered with 202, or a day before the start if none was. */
  private volatile long lastAccepted;

  public Gate(Options options, LongSupplier clock) {
    this.performLastRequest = options.get(Option.PERFORM_LAST_REQUEST);
    this.hasSubscriptionPaths = !options.get(Option.SUBSCRIPTION_PATHS).isEmpty();
    this.clock = clock;
    this.lastTraffic = clock.getAsLong();
    this.lastAccepted = lastTraffic - TimeUnit.DAYS.toNanos(1);
  }

  /** Whether any path is a subscription. This spares each request a lookup in the options. */
  public boolean hasSubscriptionPaths() {
    return hasSubscriptionPaths;
  }

  public Phase phase() {
    return phase;
  }

  /** Whether the drain has begun. */
  public boolean isClosing() {
    return phase != Phase.SERVING;
  }

  /** Whether the host is out of service. Unlike the drain, that can be undone. */
  public boolean isOnStandby() {
    return standby;
  }

  /** Whether a response that commits now must move its client off the connection. */
  public boolean movesClientsOff() {
    return isClosing() || standby;
  }

  public void refuseLastRequests() {
    performLastRequest = false;
  }

  /** From now on an idle connection is not kept open for a last request. */
  public void hurry() {
    hurried = true;
  }

  boolean isHurried() {
    return hurried;
  }

  public void standby(boolean on) {
    standby = on;
  }

  /**
   * Decides on a request other than a probe. The host must already show it as in flight, or hold a
   * lock that its drain takes, so that the drain can't end between the decision and the start.
   *
   * @param mayBeLast whether its connection still has its last request to send
   */
  public Admission admit(boolean mayBeLast) {
    Phase now = phase;
    if (now == Phase.SERVING) {
      return Admission.SERVE;
    }
    if (now == Phase.DELAYING) {
      lastTraffic = clock.getAsLong();
      return Admission.SERVE;
    }
    if (now == Phase.DRAINING && performLastRequest && mayBeLast) {
      return Admission.LAST;
    }
    rejected.increment();
    return Admission.REJECT;
  }

  /** Counts a request that has ended. Call it before the drain can see that the request is gone. */
  public void ended(Admission admission) {
    if (admission == Admission.LAST) {
      last.increment();
    } else if (admission == Admission.SERVE && isClosing()) {
      finished.increment();
    }
  }

  /** Counts a request that was abandoned without its whole response, in place of {@link #ended}. */
  public void abandoned() {
    cut.increment();
  }

  /** Counts an event stream that the drain or a standby has ended. */
  public void endedEventStream() {
    eventStreams.increment();
  }

  /** Counts a WebSocket to which the drain or a standby sends a close frame. */
  public void endedWebSocket() {
    webSockets.increment();
  }

  /** Only the drain calls this. */
  public void enter(Phase next) {
    if (phase == Phase.SERVING) {
      // What a standby has ended is not the drain's doing.
      eventStreams.reset();
      webSockets.reset();
    }
    lastTraffic = clock.getAsLong();
    if (phase == Phase.SERVING) {
      triggered = lastTraffic;
    }
    phase = next;
  }

  /** When the gate left {@code SERVING}. It has no meaning before that. */
  public long triggered() {
    return triggered;
  }

  /** Notes a response's status. After a 202, the result may follow on an event stream. */
  public void answered(int status) {
    if (status == HttpURLConnection.HTTP_ACCEPTED) {
      lastAccepted = clock.getAsLong();
    }
  }

  /** When a request was last answered with 202. */
  public long lastAccepted() {
    return lastAccepted;
  }

  /** When the last request came during {@code DELAYING}, or else when the phase began. */
  public long lastTraffic() {
    return lastTraffic;
  }

  public Report.Ended ended() {
    return new Report.Ended(eventStreams.sum(), webSockets.sum());
  }

  public Report.Counts counts() {
    return new Report.Counts(finished.sum(), last.sum(), rejected.sum(), cut.sum());
  }
}
