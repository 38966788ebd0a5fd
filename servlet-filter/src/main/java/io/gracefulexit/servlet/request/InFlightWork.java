package io.gracefulexit.servlet.request;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.OpenStreams;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.LastRequestWindow;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.options.Option;
import io.gracefulexit.servlet.container.RequestEventRelay;
import io.gracefulexit.servlet.websocket.WebSocketSessions;
import io.gracefulexit.websocket.OpenWebSockets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The requests, rejections and WebSockets that one application has open, and the decision that a
 * drain may stop waiting for them. This object's lock is taken only during a drain.
 */
public final class InFlightWork {
  /**
   * The time for the container to send the end of a response that the filter could not send itself.
   */
  static final Duration TAIL = Duration.ofMillis(200);

  /** The time for the container to log an error, and to make or start an error page. */
  static final Duration ERROR_TAIL = Duration.ofSeconds(1);

  private static final long ANSWERED_PRECISION = Duration.ofMillis(50).toNanos();

  final Attachment attachment;
  final Gate gate;
  private final OpenWebSockets sockets;
  private final OpenStreams streams;
  private final WebSocketSessions sessions;
  private final StripedSet<RequestLifecycle> requests = new StripedSet<>();
  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private final AtomicInteger rejections = new AtomicInteger();
  private volatile @Nullable RequestEventRelay relay;
  private volatile boolean undeploying;
  private volatile boolean windowOpen = true;

  /** About when a request last ended and may have left its connection open. */
  private volatile long answered = LastRequestWindow.longAgo();

  // The remaining fields are guarded by this.
  private boolean workDone;
  private long tailEnd = System.nanoTime();
  private boolean timingTail;

  public InFlightWork(Attachment attachment, @Nullable RequestEventRelay relay) {
    this.attachment = attachment;
    this.gate = attachment.gate();
    this.relay = relay;
    this.sockets = new OpenWebSockets(attachment);
    this.streams = new OpenStreams(attachment, requests::members);
    streams.standby(gate.isOnStandby());
    this.sessions =
        new WebSocketSessions(sockets, attachment, this::closeFrameSent, this::completeIfDrained);
  }

  /**
   * A container may only have queued the frame when {@code close} returns. The filter sees neither
   * a WebSocket's ports nor how much was sent on it, so every socket is assumed to have sent much.
   */
  private void closeFrameSent() {
    linger(TAIL);
    attachment.deliveries().sent(0, 0, Deliveries.USUAL_IDLE_TIMEOUT);
  }

  public Attachment attachment() {
    return attachment;
  }

  public OpenWebSockets sockets() {
    return sockets;
  }

  public WebSocketSessions sessions() {
    return sessions;
  }

  /** Null if the container can't be relied on to say that it is done with a request. */
  @Nullable RequestEventRelay relay() {
    return relay;
  }

  /** Whether the {@code lastRequestWindow} has yet to pass. */
  boolean isWindowOpen() {
    return windowOpen;
  }

  /** Returns the slot to pass to {@link #remove}. */
  int add(RequestLifecycle lifecycle) {
    return requests.add(lifecycle);
  }

  void remove(RequestLifecycle lifecycle, int slot) {
    requests.remove(lifecycle, slot);
    // The phase is read after the removal. A drain that begins after this read will not find the
    // request, and so needs no check from here.
    if (gate.isClosing()) {
      completeIfDrained();
    } else {
      long now = System.nanoTime();
      // The field is written seldom, because all request threads share it.
      if (now - answered > ANSWERED_PRECISION) {
        answered = now;
      }
    }
  }

  /** The admitted requests and the running WebSocket callbacks. */
  public List<InFlight> requests() {
    Stream<InFlight> admitted =
        requests.members().filter(RequestLifecycle::isAdmitted).map(InFlight.class::cast);
    return Stream.concat(admitted, sockets.runningCallbacks().stream()).toList();
  }

  /**
   * Keeps the drain open for this long. Call this before the drain can see that the work is gone.
   */
  synchronized void linger(Duration time) {
    long end = System.nanoTime() + time.toNanos();
    if (end - tailEnd > 0) {
      tailEnd = end;
    }
  }

  /**
   * Keeps the drain open until the returned action has run. A filter can't close the listening
   * socket, so rejections might never stop coming. Those that come once the work is done are
   * therefore not awaited.
   */
  public Runnable awaitRejection(UnreadBody body) {
    synchronized (this) {
      if (workDone) {
        return () -> {};
      }
      rejections.incrementAndGet();
    }
    CompletableFuture<Void> over = new CompletableFuture<>();
    limit(body, over);
    over.thenRun(rejections::decrementAndGet).thenRun(this::completeIfDrained);
    return () -> over.complete(null);
  }

  /**
   * Stops waiting for a rejection when its body's time is up. This needs a timer, because the
   * thread that reads the body may be blocked for far longer.
   */
  private void limit(UnreadBody body, CompletableFuture<Void> over) {
    Duration left = body.timeLeft();
    if (left.isZero()) {
      over.complete(null);
    } else if (!over.isDone()) {
      attachment.after(left, () -> limit(body, over));
    }
  }

  /**
   * The container is stopping the application, so no new request can come. Tomcat sends no request
   * events from a stopping context, so no request may wait for such an event any longer.
   */
  public void undeploying() {
    undeploying = true;
    relay = null;
    requests.members().forEach(RequestLifecycle::stopAwaitingContainer);
  }

  /**
   * Begins the drain, and returns a future that completes when no work is left.
   *
   * @param listenersTold completes when WebSockets and event streams may be closed
   */
  public CompletableFuture<Void> drain(CompletableFuture<?> listenersTold) {
    Duration window = attachment.options().get(Option.LAST_REQUEST_WINDOW);
    listenersTold.thenRun(
        () -> {
          streams.drain(gate.triggered(), attachment::nanosToDeadline, drained);
          sockets.drain(window);
        });
    if (undeploying) {
      closeWindow();
    } else {
      // A container may report the ports that a proxy's headers name, so all of the server's
      // sockets are awaited. An undeploy can't do that and must trust the reported ports, since
      // other applications go on serving through the same listening socket.
      attachment.deliveries().distrustPorts();
      // A request that ended just before the drain needs its tail, even if the window is shorter.
      linger(TAIL);
      attachment.after(
          LastRequestWindow.of(
              attachment.options(), attachment.gate(), System.nanoTime() - answered),
          this::closeWindow);
    }
    return drained;
  }

  /** The gate has gone on standby, or back into service. */
  public void standby(boolean on) {
    sockets.standby(on);
    streams.standby(on);
  }

  private void closeWindow() {
    windowOpen = false;
    completeIfDrained();
  }

  private void completeIfDrained() {
    if (!windowOpen && isQuiet()) {
      drained.complete(null);
    }
  }

  private synchronized boolean isQuiet() {
    if (!requests.isEmpty() || !sockets.isEmpty()) {
      return false;
    }
    workDone = true;
    long left = tailEnd - System.nanoTime();
    if (left > 0 && !timingTail) {
      timingTail = true;
      attachment.after(Duration.ofNanos(left), this::tailEnded);
    }
    return left <= 0 && rejections.get() == 0 && sockets.seal();
  }

  private void tailEnded() {
    synchronized (this) {
      timingTail = false;
    }
    completeIfDrained();
  }
}
