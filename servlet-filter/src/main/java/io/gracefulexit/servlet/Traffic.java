package io.gracefulexit.servlet;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.options.Option;
import io.gracefulexit.servlet.container.RequestEvents;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What an application has open, and when a drain may stop waiting for it. Its lock is taken only
 * during a drain.
 */
final class Traffic {
  /** For the container to send the end of a response that the filter could not send itself. */
  static final Duration TAIL = Duration.ofMillis(200);

  /** For the container to log an error, and to make its own error page or start the user's. */
  static final Duration ERROR_TAIL = Duration.ofSeconds(1);

  private final Attachment attachment;
  private final Gate gate;
  private final OpenSockets sockets;
  private final Seating<Exchange> exchanges = new Seating<>();
  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private volatile @Nullable RequestEvents events;
  private volatile boolean undeploying;
  private volatile boolean windowOpen = true;
  private volatile boolean endingStreams;
  private boolean workDone;
  private int rejections;
  private long tailEnd = System.nanoTime();
  private boolean timingTail;

  Traffic(Attachment attachment, @Nullable RequestEvents events) {
    this.attachment = attachment;
    this.gate = attachment.gate();
    this.events = events;
    this.sockets = new OpenSockets(attachment, this::linger, this::check);
  }

  Gate gate() {
    return gate;
  }

  Attachment attachment() {
    return attachment;
  }

  OpenSockets sockets() {
    return sockets;
  }

  /** Null if the container can't be relied on to say that it is done with a request. */
  @Nullable RequestEvents events() {
    return events;
  }

  boolean isWindowOpen() {
    return windowOpen;
  }

  /** Returns the place to pass to {@link #remove}. */
  int add(Exchange exchange) {
    return exchanges.add(exchange);
  }

  void remove(Exchange exchange, int place) {
    exchanges.remove(exchange, place);
    // Read after the removal: a drain that begins later than this will not find the request.
    if (gate.isClosing()) {
      check();
    }
  }

  List<InFlight> requests() {
    Stream<InFlight> admitted =
        exchanges.members().filter(Exchange::isAdmitted).map(InFlight.class::cast);
    return Stream.concat(admitted, sockets.runningCallbacks().stream()).toList();
  }

  /** Keeps the drain open for this long. Call it before the drain can see that the work is gone. */
  synchronized void linger(Duration time) {
    long end = System.nanoTime() + time.toNanos();
    if (end - tailEnd > 0) {
      tailEnd = end;
    }
  }

  /**
   * Keeps the drain open until the returned action has run. The listener never closes, so
   * rejections that come once the work is done are not awaited, or there might be no end to them.
   */
  Runnable awaitRejection(UnreadBody body) {
    synchronized (this) {
      if (workDone) {
        return () -> {};
      }
      rejections++;
    }
    CompletableFuture<Void> over = new CompletableFuture<>();
    limit(body, over);
    over.thenRun(
        () -> {
          synchronized (this) {
            rejections--;
          }
          check();
        });
    return () -> over.complete(null);
  }

  /** The thread that reads the body may be blocked for far longer than the body is allowed. */
  private void limit(UnreadBody body, CompletableFuture<Void> over) {
    Duration left = body.timeLeft();
    if (left.isZero()) {
      over.complete(null);
    } else if (!over.isDone()) {
      attachment.after(left, () -> limit(body, over));
    }
  }

  /** No request can come any more, and Tomcat sends no request events from a stopping context. */
  void undeploying() {
    undeploying = true;
    events = null;
    exchanges.members().forEach(Exchange::leftContainer);
  }

  CompletableFuture<Void> drain(CompletableFuture<?> listenersTold) {
    listenersTold.thenRun(
        () -> {
          endingStreams = true;
          exchanges.members().forEach(exchange -> endInTurn(exchange, Duration.ZERO));
          if (sockets.count() > 0) {
            // The filter sees neither a WebSocket's ports nor how much was sent on it.
            attachment.deliveries().sent(0, 0, Deliveries.USUAL_IDLE_TIMEOUT);
          }
          sockets.drain();
        });
    if (undeploying) {
      closeWindow();
    } else {
      // A container may report the ports that a proxy's headers name. An undeploy must trust them,
      // since other applications go on serving through the same listener.
      attachment.deliveries().distrustPorts();
      // For a request that ended just before the drain, in case the window is shorter.
      linger(TAIL);
      attachment.after(attachment.options().get(Option.LAST_REQUEST_WINDOW), this::closeWindow);
    }
    return drained;
  }

  /** A stream that opens during the drain gets a moment to send its head and first events. */
  void streamOpened(Exchange exchange) {
    endInTurn(exchange, TAIL);
  }

  /** The stream's turn to end may have come during a dispatch that was outside the filter. */
  void streamSuspended(EventStreamWriter stream) {
    if (endingStreams) {
      attachment.after(TAIL, stream::endIfQuiet);
    }
  }

  private void endInTurn(Exchange exchange, Duration soonest) {
    EventStreamWriter stream = exchange.output().stream();
    if (endingStreams && stream != null) {
      stream.scheduleEnd(soonest);
    }
  }

  private void closeWindow() {
    windowOpen = false;
    check();
  }

  private void check() {
    if (!windowOpen && isQuiet()) {
      drained.complete(null);
    }
  }

  private synchronized boolean isQuiet() {
    if (!exchanges.isEmpty() || sockets.isAnyOpen()) {
      return false;
    }
    workDone = true;
    long left = tailEnd - System.nanoTime();
    if (left > 0 && !timingTail) {
      timingTail = true;
      attachment.after(Duration.ofNanos(left), this::tailEnded);
    }
    return left <= 0 && rejections == 0;
  }

  private void tailEnded() {
    synchronized (this) {
      timingTail = false;
    }
    check();
  }
}
