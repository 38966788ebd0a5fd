package io.gracefulexit.connection;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.OpenStreams;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Option;
import io.gracefulexit.text.Printable;
import io.gracefulexit.websocket.OpenWebSockets;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One listening socket and what is open on it. It is drained when the last of that has closed. An
 * adapter's subclass reports each accepted connection, and closes the listener when told to.
 */
public abstract class TrackedConnector {
  private final Attachment attachment;
  private final boolean exempt;
  private final Gate gate;
  private final Deliveries deliveries;
  private final @Nullable String readinessPath;
  private final OpenWebSockets webSockets;
  private final OpenStreams streams;
  private final AcceptQueue acceptQueue = new AcceptQueue();
  private final Map<Object, TrackedConnection> connections = new ConcurrentHashMap<>();

  /** Counts the connections, the WebSockets, and the listener until the drain has closed it. */
  private final AtomicInteger open = new AtomicInteger(1);

  /** Requests that the drain no longer waits for, though the application is not done with them. */
  private final AtomicInteger released = new AtomicInteger();

  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private volatile @Nullable Duration window;

  /**
   * @param exempt whether the connector serves until cleanup, and so has phases of its own
   */
  protected TrackedConnector(Attachment attachment, boolean exempt) {
    this.attachment = attachment;
    this.exempt = exempt;
    this.gate = exempt ? new Gate(attachment.options(), attachment::nanoTime) : attachment.gate();
    this.deliveries = exempt ? attachment.newDeliveries() : attachment.deliveries();
    this.readinessPath = attachment.options().get(Option.READINESS_PATH).orElse(null);
    this.webSockets = new OpenWebSockets(attachment);
    webSockets.standby(gate.isOnStandby());
    this.streams = new OpenStreams(attachment, this::httpRequests);
    streams.standby(gate.isOnStandby());
  }

  /**
   * Calls {@link AcceptQueue#pause}, if the connector has a socket that allows it. It may block,
   * and may be called again.
   */
  public void pauseAccepting() {}

  /** Closes the listening socket at once if it is paused. {@link #drain} must follow. */
  public final void closePausedListener() {
    acceptQueue.closeIfPaused();
  }

  protected final AcceptQueue acceptQueue() {
    return acceptQueue;
  }

  /** Gives the container a connection that was waiting in the accept queue of the paused socket. */
  protected void adopt(SocketChannel socket) throws IOException {
    socket.close();
  }

  /**
   * Closes a listening socket that could not be paused, or tells the container that the paused
   * socket has closed. May block.
   */
  protected abstract CompletableFuture<?> closeListener();

  /** How long the container lets a connection be silent. Zero is no limit. */
  protected abstract Duration idleTimeout();

  public final Attachment attachment() {
    return attachment;
  }

  public final Gate gate() {
    return gate;
  }

  public final boolean isExempt() {
    return exempt;
  }

  public final OpenWebSockets webSockets() {
    return webSockets;
  }

  /** How long an idle connection stays open, or null before the drain. */
  protected final @Nullable Duration window() {
    return window;
  }

  public final Deliveries deliveries() {
    return deliveries;
  }

  boolean isProbe(TrackedRequest request) {
    return readinessPath != null && readinessPath.equals(request.path());
  }

  /** Tracks a connection that has been accepted. It does nothing once the connector is drained. */
  protected final void add(TrackedConnection connection) {
    if (retain()) {
      connections.put(Objects.requireNonNullElse(connection.socket, connection), connection);
      Duration draining = window;
      if (draining != null) {
        connection.drain(draining);
      }
    }
  }

  protected final @Nullable TrackedConnection find(Object socket) {
    return connections.get(socket);
  }

  void remove(TrackedConnection connection) {
    if (connections.remove(Objects.requireNonNullElse(connection.socket, connection)) != null) {
      release();
    }
  }

  /**
   * Keeps the drain waiting until {@link #release}.
   *
   * @return false once the connector is drained, when nobody would wait for what opens
   */
  public final boolean retain() {
    return open.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  public final void release() {
    if (open.decrementAndGet() == 0) {
      drained.complete(null);
    }
  }

  public final void countReleased(int change) {
    released.addAndGet(change);
  }

  /** Whether the application still runs something that the container's stop would wait for. */
  public final boolean hasUnfinishedHandlers() {
    return released.get() > 0 || !requests().isEmpty();
  }

  /** The gate has changed already, so what opens meanwhile sees the gate or is swept. */
  public final void standby(boolean on) {
    webSockets.standby(on);
    streams.standby(on);
    if (on) {
      connections.values().forEach(TrackedConnection::retire);
    }
  }

  public void delay() {
    connections.values().forEach(TrackedConnection::moveClientOff);
  }

  /**
   * Each field is set before its sweep, so that what opens meanwhile sees the field or is swept.
   */
  public final CompletableFuture<?> drain(
      Duration lastRequestWindow, CompletableFuture<?> listenersTold) {
    window = lastRequestWindow;
    CompletableFuture<?> listenerClosed = closePort();
    connections.values().forEach(connection -> connection.drain(lastRequestWindow));
    listenersTold.thenRun(
        () -> {
          streams.drain(gate.triggered(), this::nanosToDeadline, drained);
          webSockets.drain(lastRequestWindow);
        });
    listenerClosed.thenRun(
        () -> {
          connections.values().stream()
              .filter(each -> each.socket == null)
              .forEach(TrackedConnection::closed);
          release();
        });
    return drained;
  }

  /** A step fails when file descriptors run out. What is open must still be waited for. */
  private CompletableFuture<?> closePort() {
    try {
      pauseAccepting();
      acceptQueue.close(this::adopt);
    } catch (RuntimeException e) {
      warnOfLoss(e);
    }
    try {
      return closeListener();
    } catch (RuntimeException e) {
      warnOfLoss(e);
      return CompletableFuture.completedFuture(null);
    }
  }

  private void warnOfLoss(RuntimeException cause) {
    attachment.warn("Connections waiting on " + this + " may be lost: " + cause);
  }

  public final void cut() {
    connections.values().forEach(TrackedConnection::cut);
  }

  /** An exempt connector drains during cleanup, and gets half of the time for that. */
  private long nanosToDeadline() {
    return exempt
        ? attachment.options().nanos(Option.CLEANUP_TIMEOUT) / 2
            - (attachment.nanoTime() - gate.triggered())
        : attachment.nanosToDeadline();
  }

  public final List<InFlight> requests() {
    return Stream.<InFlight>concat(httpRequests(), webSockets.runningCallbacks().stream()).toList();
  }

  private Stream<TrackedRequest> httpRequests() {
    return connections.values().stream().flatMap(connection -> connection.requests().stream());
  }

  protected final long countSockets() {
    return connections.values().stream().filter(each -> each.socket != null).count();
  }

  public final List<String> otherWork() {
    List<String> work = new ArrayList<>();
    long unread =
        connections.values().stream().filter(TrackedConnection::isWaitingForReader).count();
    if (unread > 0) {
      work.add(Printable.count(unread, "unread response"));
    }
    int sockets = window == null ? 0 : webSockets.unfinished();
    if (sockets > 0) {
      work.add(Printable.count(sockets, "WebSocket"));
    }
    return work;
  }
}
