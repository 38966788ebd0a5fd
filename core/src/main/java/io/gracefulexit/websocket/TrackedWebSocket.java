package io.gracefulexit.websocket;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The drain's side of one WebSocket, to which an adapter reports the socket's callbacks and its
 * end.
 *
 * <p>The socket's own lock decides the race between a message and the close: the message either
 * runs before the close frame is sent, or never reaches the application. Neither the application
 * nor the transport is called under that lock.
 */
public final class TrackedWebSocket {
  /** A socket's state only moves forward. A socket that closes by itself skips to the last. */
  private enum State {
    /** Messages reach the application. */
    OPEN,
    /** The socket's turn has come. New messages are dropped, and running callbacks are awaited. */
    FINISHING,
    /** The transport has been told to send the close frame. */
    CLOSING,
    /** The close frame has left. */
    AWAITING_ANSWER,
    /** The time for the peer's answer is over. */
    ABORTED,
    /** Nothing is left to wait for. */
    RELEASED
  }

  /** How often a closed socket looks for the end of a watched callback, outside a drain. */
  private static final Duration LOOK_AGAIN = Duration.ofSeconds(1);

  private final OpenWebSockets owner;
  private final Attachment attachment;

  @GuardedBy("this")
  private final List<RunningCallback> running = new ArrayList<>(2);

  private final Queue<ReturnWatch> watches = new ConcurrentLinkedQueue<>();
  private volatile @Nullable Transport transport;
  private volatile @Nullable Duration window;

  @GuardedBy("this")
  private State state = State.OPEN;

  /** Whether the container has been allowed some parts of a message, but not yet the last. */
  @GuardedBy("this")
  private boolean midMessage;

  @GuardedBy("this")
  private boolean restOfMessageOverdue;

  @GuardedBy("this")
  private boolean closed;

  /** Whether a callback will never return, so that the container may never report the close. */
  @GuardedBy("this")
  private boolean stuck;

  TrackedWebSocket(OpenWebSockets owner, Attachment attachment) {
    this.owner = owner;
    this.attachment = attachment;
  }

  /**
   * Asks whether the current thread may give a message, or a part of one, to the application.
   *
   * @param last whether this is a whole message or its last part
   * @return the callback to end afterwards, or null if the adapter must drop the message
   */
  public synchronized @Nullable RunningCallback beginMessage(boolean last) {
    if (state == State.OPEN || (state == State.FINISHING && midMessage)) {
      midMessage = !last;
      return beginCallback(Thread.currentThread());
    }
    // A socket that closed by itself may have messages queued, and the drain didn't refuse those.
    return state == State.RELEASED && window == null ? beginCallback(Thread.currentThread()) : null;
  }

  /**
   * Reports a callback that is never refused, such as {@code onOpen} or {@code onClose}.
   *
   * @param thread the thread that runs the callback, or null if it has none yet
   */
  public synchronized RunningCallback beginCallback(@Nullable Thread thread) {
    RunningCallback callback = new RunningCallback(this, thread);
    running.add(callback);
    return callback;
  }

  /**
   * Reports a callback whose end has no event. It lasts until the current thread returns from the
   * given method, which the thread is inside now.
   */
  public void beginUntilReturnFrom(String className, String method) {
    watches.add(new ReturnWatch(beginCallback(Thread.currentThread()), className, method));
  }

  /** Runs a callback that is never refused on the current thread. */
  public void run(Runnable callback) {
    beginCallback(null).run(callback);
  }

  /** Returns an executor whose tasks count as callbacks from the moment they are submitted. */
  public Executor track(Executor executor) {
    return task -> {
      RunningCallback callback = beginCallback(null);
      try {
        executor.execute(() -> callback.run(task));
      } catch (RuntimeException | Error rejected) {
        callback.end();
        throw rejected;
      }
    };
  }

  /** The socket has closed, and the container will begin no further callback. May be repeated. */
  public void closed() {
    synchronized (this) {
      closed = true;
    }
    advance();
    endWatchesLater();
  }

  /** Nothing polls while the server is serving, and a watch would keep a closed socket for good. */
  private void endWatchesLater() {
    if (!watches.isEmpty()) {
      attachment.after(
          LOOK_AGAIN,
          () -> {
            watches.removeIf(ReturnWatch::endIfReturned);
            endWatchesLater();
          });
    }
  }

  void start(Transport connected) {
    // The socket joins with its transport in place, and before advance() can make it leave.
    synchronized (this) {
      transport = connected;
      owner.join(this);
    }
    advance();
  }

  /** Returns false if a drain or a standby has the socket already. */
  synchronized boolean beginClosing(Duration peerWindow) {
    boolean first = window == null;
    if (first) {
      window = peerWindow;
    }
    return first;
  }

  void drain(Duration peerWindow) {
    if (beginClosing(peerWindow)
        && (attachment.options().get(Option.DISCONNECT_WEB_SOCKETS) || isStuck())) {
      attachment.after(attachment.nextCloseDelay(), this::takeTurn);
    }
  }

  void takeTurn() {
    poll();
    transport().stopReading();
    synchronized (this) {
      if (state != State.OPEN) {
        return;
      }
      state = State.FINISHING;
      if (midMessage) {
        attachment.after(window(), this::stopAwaitingRestOfMessage);
      }
    }
    debug("takes no more messages, and closes once its callbacks have returned");
    advance();
  }

  private void stopAwaitingRestOfMessage() {
    synchronized (this) {
      restOfMessageOverdue = true;
    }
    advance();
  }

  void ended(RunningCallback callback) {
    synchronized (this) {
      running.remove(callback);
      if (state == State.OPEN && !closed) {
        return;
      }
    }
    advance();
  }

  /** Releases the socket, or has its close frame sent, if nothing stands in the way any more. */
  private void advance() {
    Transport connected = transport;
    if (connected == null) {
      return;
    }
    boolean reportsAnswer = connected.reportsAnswer();
    boolean release;
    synchronized (this) {
      if (!running.isEmpty()) {
        return;
      }
      release =
          switch (state) {
            case OPEN, FINISHING -> closed;
            case CLOSING, AWAITING_ANSWER -> closed && reportsAnswer;
            case ABORTED -> closed || stuck;
            case RELEASED -> false;
          };
      if (release) {
        state = State.RELEASED;
      } else if (state == State.FINISHING && (!midMessage || restOfMessageOverdue)) {
        state = State.CLOSING;
      } else {
        return;
      }
    }
    if (release) {
      owner.leave(this);
      connected.released();
    } else if (!attachment.awaitsReplies(this::sendClose)) {
      sendClose();
    }
  }

  void cut() {
    synchronized (this) {
      if (closed || state.compareTo(State.CLOSING) >= 0) {
        return;
      }
      state = State.CLOSING;
    }
    sendClose();
  }

  private void sendClose() {
    Transport connected = transport();
    if (connected.isOpen()) {
      attachment.gate().endedWebSocket();
    }
    debug("gets its close frame");
    connected.close(attachment.options().get(Option.WEB_SOCKET_CLOSE_CODE), this::awaitAnswer);
  }

  private void awaitAnswer() {
    if (move(State.CLOSING, State.AWAITING_ANSWER)) {
      attachment.after(window(), this::abort);
    }
  }

  private void abort() {
    if (move(State.AWAITING_ANSWER, State.ABORTED)) {
      debug("is closed, as the time for its peer's answer is over");
      transport().abort();
      advance();
    }
  }

  private void debug(String decision) {
    attachment.debug(() -> "A WebSocket at " + path() + " " + decision);
  }

  private synchronized boolean move(State from, State to) {
    if (state != from) {
      return false;
    }
    state = to;
    return true;
  }

  /**
   * The stuck thread may be the one that reads the socket, so the peer's close can't be awaited.
   */
  void abandon(Thread thread) {
    transport().abandoned();
    boolean draining;
    synchronized (this) {
      running.removeIf(callback -> thread.equals(callback.thread()));
      stuck = true;
      draining = window != null;
    }
    if (draining) {
      takeTurn();
    }
    advance();
  }

  private synchronized boolean isStuck() {
    return stuck;
  }

  synchronized boolean isRunningOn(Thread thread) {
    return running.stream().anyMatch(callback -> thread.equals(callback.thread()));
  }

  synchronized boolean isUnfinished() {
    return !closed && state.compareTo(State.AWAITING_ANSWER) < 0;
  }

  synchronized List<RunningCallback> callbacks() {
    return List.copyOf(running);
  }

  void poll() {
    watches.removeIf(ReturnWatch::endIfReturned);
    transport().poll();
  }

  String path() {
    return transport().path();
  }

  OpenWebSockets owner() {
    return owner;
  }

  /** A socket that is cut before its drain has begun has no window. */
  private Duration window() {
    return Objects.requireNonNullElse(window, Duration.ZERO);
  }

  private Transport transport() {
    return Objects.requireNonNull(transport);
  }
}
