package io.gracefulexit.tomcat;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import io.gracefulexit.websocket.Transport;
import jakarta.websocket.CloseReason;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler.SocketState;
import org.apache.tomcat.util.net.SocketEvent;
import org.apache.tomcat.websocket.WsSession;
import org.jspecify.annotations.Nullable;

/**
 * One WebSocket. Tomcat runs the application's callbacks inside the events of the socket, so each
 * event counts as a callback. This class can't be loaded without Tomcat's WebSocket jar.
 */
final class TomcatWebSocket implements Transport {
  /**
   * Tomcat's limits on the time for a close, which would cut off a peer that is slow but reads on.
   * They are named here because older releases lack the constants.
   */
  private static final List<String> CLOSE_TIMEOUTS =
      List.of(
          "org.apache.tomcat.websocket.ABNORMAL_SESSION_CLOSE_SEND_TIMEOUT",
          "org.apache.tomcat.websocket.BLOCKING_SEND_TIMEOUT",
          "org.apache.tomcat.websocket.SESSION_CLOSE_TIMEOUT");

  /** Tomcat reads one of those limits as an int. */
  private static final long NO_TIMEOUT = Integer.MAX_VALUE;

  private final TomcatConnection connection;
  private final TrackedWebSocket tracked;
  private final TomcatInternals.WebSocket members;
  private final TomcatInternals.@Nullable MessageParts parts;
  private final Object handler;
  private final String path;
  private final RunningCallback opening;

  /** The close frame, while it waits for room in the socket's buffer. */
  private final AtomicReference<@Nullable CloseFrame> waiting = new AtomicReference<>();

  private final AtomicBoolean watchingPeer = new AtomicBoolean();

  /** From the socket's turn to close until the close frame has left. */
  private volatile boolean closing;

  /**
   * @param lastWrite {@link TomcatConnection#lastWrite} when the frame began to wait
   */
  private record CloseFrame(int code, Runnable sent, long lastWrite) {}

  TomcatWebSocket(
      TomcatConnection connection,
      TrackedWebSocket tracked,
      TomcatInternals.WebSocket members,
      Object handler,
      String path) {
    this.members = members;
    this.parts = connection.owner.use(TomcatInternals.MessageParts.FOUND);
    this.connection = connection;
    this.tracked = tracked;
    this.handler = handler;
    this.path = path;
    this.opening = tracked.beginCallback(Thread.currentThread());
  }

  /**
   * The event that made the upgrade is over, and with it the application's {@code onOpen} and any
   * message that had arrived by then.
   *
   * @return false if the upgrade failed
   */
  boolean opened() {
    if (session() == null) {
      tracked.closed();
    }
    reportRestOfMessage();
    opening.end();
    return session() != null;
  }

  SocketState process(SocketEvent event, Supplier<SocketState> tomcat) {
    RunningCallback callback =
        event == SocketEvent.OPEN_READ
            ? tracked.beginMessage(false)
            : tracked.beginCallback(Thread.currentThread());
    if (callback == null) {
      // The bytes stay unread until the close frame has left, and are then dropped.
      return SocketState.SUSPENDED;
    }
    try {
      return tomcat.get();
    } finally {
      reportRestOfMessage();
      callback.end();
    }
  }

  /** Only after an event is it known whether the event has left a message incomplete. */
  private void reportRestOfMessage() {
    RunningCallback report = tracked.beginMessage(!isMidMessage());
    if (report != null) {
      report.end();
    }
  }

  private boolean isMidMessage() {
    WsSession open = session();
    return open != null && parts != null && parts.isMidMessage(open);
  }

  /** Returns null until Tomcat has begun to open the socket. */
  private @Nullable WsSession session() {
    return PrivateMembers.read(members.session(), handler);
  }

  void disconnected() {
    tracked.closed();
  }

  /** One event delivers messages for as long as the peer sends them, unless it is suspended. */
  @Override
  public void stopReading() {
    WsSession open = session();
    if (open == null || (open.isOpen() && isMidMessage())) {
      connection.owner.attachment().after(TrackedConnection.LOOK_AGAIN, this::stopReading);
    } else if (open.isOpen()) {
      open.suspend();
    }
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public boolean isOpen() {
    WsSession open = session();
    return open != null && open.isOpen();
  }

  @Override
  public void close(int code, Runnable sent) {
    waiting.set(new CloseFrame(code, sent, connection.lastWrite()));
    closing = true;
    poll();
  }

  /** Tomcat's close blocks behind a blocked write, so it gets no thread until the peer reads. */
  @Override
  public void poll() {
    if (!closing) {
      return;
    }
    boolean blocked = connection.isWriteBlocked();
    CloseFrame frame = waiting.get();
    if (frame != null
        && (!blocked || connection.lastWrite() != frame.lastWrite)
        && waiting.compareAndSet(frame, null)) {
      connection.owner.writers().execute(() -> sendAndLinger(frame));
    }
    if (blocked && !watchingPeer.getAndSet(true)) {
      connection.whenRead(this::giveUpIfStalled);
    }
  }

  /** The peer has either caught up, or read nothing for an idle timeout. */
  private void giveUpIfStalled() {
    if (closing && connection.isGivenUpOn()) {
      connection.failBlockedWrite();
    }
    watchingPeer.set(false);
  }

  private void sendAndLinger(CloseFrame frame) {
    try {
      tracked.run(() -> sendClose(frame.code));
    } finally {
      closing = false;
      // The peer's time to answer begins only when its machine has all that was sent.
      connection.whenRead(() -> linger(frame.sent));
    }
  }

  /** Tomcat calls the application's {@code onClose} as soon as it has sent the frame. */
  private void sendClose(int code) {
    WsSession open = session();
    try {
      if (open != null && open.isOpen()) {
        CLOSE_TIMEOUTS.forEach(name -> open.getUserProperties().put(name, NO_TIMEOUT));
        open.close(new CloseReason(() -> code, "Server shutting down"));
      }
    } catch (IOException | IllegalStateException peerHasLeft) {
      // Then there is nobody to tell.
    }
  }

  private void linger(Runnable sent) {
    try {
      connection.startLingering(connection.linger(Admission.SERVE, false, true)).awaitBytes();
    } finally {
      sent.run();
    }
  }

  /** The peer closes its side after its answer, since this side's output has been shut down. */
  @Override
  public boolean reportsAnswer() {
    return true;
  }

  @Override
  public void abort() {
    connection.close();
  }

  @Override
  public void abandoned() {
    connection.owner.countReleased(1);
  }

  @Override
  public void released() {
    connection.owner.release();
  }
}
