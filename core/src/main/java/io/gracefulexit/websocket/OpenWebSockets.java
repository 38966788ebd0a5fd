package io.gracefulexit.websocket;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The WebSockets of one connector or application that are open, or that still run a callback. Safe
 * from any thread.
 */
public final class OpenWebSockets {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private final Attachment attachment;
  private final Set<TrackedWebSocket> sockets = ConcurrentHashMap.newKeySet();

  /** Null until the drain begins. */
  private volatile @Nullable Duration window;

  private volatile boolean sealed;

  /** Stands for the present standby, so that a turn from an earlier one can be told apart. */
  private volatile @Nullable Object standby;

  public OpenWebSockets(Attachment attachment) {
    this.attachment = attachment;
  }

  /**
   * Tracks a socket. The drain sees the socket only after {@code connect} has returned, so that
   * function can install its hooks, and report a running {@code onOpen}, before any close.
   *
   * @param connect makes the transport, given the object that the transport's events go to
   */
  public <T extends Transport> T add(Function<TrackedWebSocket, T> connect) {
    TrackedWebSocket socket = new TrackedWebSocket(this, attachment);
    T transport = connect.apply(socket);
    socket.start(transport);
    // The window is read after the socket has joined, and drain() sets the window before its sweep.
    // So at least one of the two sees a socket that opens just as the drain begins.
    Duration draining = window;
    if (draining != null) {
      socket.drain(draining);
    } else {
      moveOffIfOnStandby(socket);
    }
    if (sealed) {
      socket.takeTurn();
    }
    return transport;
  }

  /**
   * Gives each socket, and each that opens later, its turn to close.
   *
   * @param peerWindow how long a peer has to finish a message that it is sending at its socket's
   *     turn, and then to answer the close frame
   */
  public void drain(Duration peerWindow) {
    window = peerWindow;
    sockets.forEach(socket -> socket.drain(peerWindow));
    attachment.after(Duration.ZERO, this::pollRepeatedly);
  }

  /** Closes the sockets as a drain does. The standby's end spares those whose turn has not come. */
  public void standby(boolean on) {
    standby = on && attachment.options().get(Option.DISCONNECT_WEB_SOCKETS) ? new Object() : null;
    sockets.forEach(this::moveOffIfOnStandby);
  }

  private void moveOffIfOnStandby(TrackedWebSocket socket) {
    Object present = standby;
    if (present != null) {
      attachment.after(
          attachment.nextCloseDelay(),
          () -> {
            if (present.equals(standby)
                && socket.beginClosing(attachment.options().get(Option.LAST_REQUEST_WINDOW))) {
              socket.takeTurn();
              pollUntilGone(socket);
            }
          });
    }
  }

  private void pollUntilGone(TrackedWebSocket socket) {
    if (sockets.contains(socket)) {
      attachment.after(POLL_INTERVAL, () -> pollUntilGone(socket));
      socket.poll();
    }
  }

  /** Sends every close frame that is still due, whether or not a callback is running. */
  public void cut() {
    sockets.forEach(TrackedWebSocket::cut);
  }

  /** Whether the drain has nothing left to wait for here. */
  public boolean isEmpty() {
    return sockets.isEmpty();
  }

  /**
   * The drain is about to stop waiting, so a socket that opens from now on gets no message. Returns
   * false if a socket has opened just before, and must still be waited for.
   */
  public boolean seal() {
    sealed = true;
    return isEmpty();
  }

  /** Counts the sockets whose close frame has not left. To await a peer's answer is not work. */
  public int unfinished() {
    return (int) sockets.stream().filter(TrackedWebSocket::isUnfinished).count();
  }

  /**
   * The running callbacks. Of those that are nested on one thread, only the outermost is listed.
   */
  public List<InFlight> runningCallbacks() {
    List<InFlight> callbacks = new ArrayList<>();
    Set<Thread> threads = new HashSet<>();
    for (TrackedWebSocket socket : sockets) {
      socket.poll();
      for (RunningCallback callback : socket.callbacks()) {
        Thread thread = callback.thread();
        if (thread == null || threads.add(thread)) {
          callbacks.add(callback);
        }
      }
    }
    return callbacks;
  }

  /** The attachment drops the task once the drain is over, which ends the repetition. */
  private void pollRepeatedly() {
    attachment.after(POLL_INTERVAL, this::pollRepeatedly);
    sockets.forEach(TrackedWebSocket::poll);
  }

  /** A callback may run inside another socket's callback, as when it closes that other socket. */
  void abandon(Thread thread) {
    List<TrackedWebSocket> stuck =
        sockets.stream().filter(socket -> socket.isRunningOn(thread)).toList();
    if (!stuck.isEmpty()) {
      // The count comes first, because the drain may end as soon as the callbacks are gone.
      attachment.gate().abandoned();
      stuck.forEach(socket -> socket.abandon(thread));
    }
  }

  void join(TrackedWebSocket socket) {
    sockets.add(socket);
  }

  void leave(TrackedWebSocket socket) {
    sockets.remove(socket);
  }
}
