package io.gracefulexit.connection;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.LastRequestWindow;
import io.gracefulexit.options.Option;
import java.net.Socket;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One accepted socket and its requests, until the socket has closed and the last of them has ended.
 * An adapter's subclass reports what happens on the connection, and closes it when told to.
 *
 * <p>This object's lock is the only one that a request takes in the library. It decides the race
 * between a request and the close of an idle connection: the request is either served in full or
 * never run. No I/O is done under the lock.
 */
public abstract class TrackedConnection {
  /** There is no event for a head that turns out bad, or for the kernel's buffer emptying. */
  public static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  /** How long half a request head may keep a connection open that is otherwise idle. */
  private static final long HEAD_PATIENCE = TimeUnit.SECONDS.toNanos(5);

  private enum State {
    OPEN,
    /** The last response is out, and a {@link LingeringClose} will close the connection. */
    LINGERING,
    CLOSED
  }

  final TrackedConnector connector;
  final @Nullable SocketChannel socket;

  /** The connector's gate. With this copy, a request reads nothing of the connector. */
  private final Gate gate;

  /** A look at the send queue resizes the socket's buffer, so two at once would both be wrong. */
  private final Object probing = new Object();

  private volatile @Nullable Http2Session http2;

  /** Whether a standby has sent the first GOAWAY. The last must follow, even after a resume. */
  private volatile boolean retiring;

  private volatile boolean large;
  private volatile boolean waitingForReader;

  /** When the drain began, or the last request ended after that. */
  private volatile long idleSince;

  /** Ends {@link Http2Session#holdOpen}. It is written under the lock. */
  private volatile @Nullable Runnable hold;

  // The lock guards the fields from here on.
  private final List<TrackedRequest> work = new ArrayList<>(1);
  private State state = State.OPEN;

  /** The requests in progress, rejections and probes included. */
  private int active;

  private boolean hasAnswered;
  private boolean hadLast;
  private boolean clientIsLeaving;
  private @Nullable Future<?> timer;

  /** Numbers the timers, so that a timer which is already running can tell that it was replaced. */
  private int timers;

  /**
   * @param socket null for the object that holds a connector's requests which come with no socket
   *     that the adapter knows of. Such a connection is never closed for being idle.
   */
  protected TrackedConnection(TrackedConnector connector, @Nullable SocketChannel socket) {
    this.connector = connector;
    this.gate = connector.gate();
    this.socket = socket;
  }

  /** Whether the container has written more than {@link Deliveries#SMALL} bytes in all. */
  protected abstract boolean hasSentMuch();

  /**
   * The time since the container last wrote to the socket, or since a later read. The container
   * keeps that time anyway, so a request need not read the clock again.
   */
  protected abstract long nanosSinceWrite();

  /** Whether the container has read a part of a request that it has not yet passed on. */
  protected abstract boolean hasPartialRequest();

  /** Whether the container may have read the first bytes of a request, and not yet parsed them. */
  protected boolean isReading() {
    return false;
  }

  /** Whether the connection has become a WebSocket, which is closed by other rules. */
  protected abstract boolean isWebSocket();

  /** Whether the container is still sending a response whose request has ended. */
  protected boolean isSending() {
    return false;
  }

  /** Closes the socket as the container would, so that TLS says close_notify first. */
  protected abstract void close();

  public final Gate gate() {
    return gate;
  }

  /** The connection has turned out to be HTTP/2. */
  protected final synchronized void speaks(Http2Session session) {
    http2 = session;
    Duration window = connector.window();
    if (window != null) {
      // A timer that is running now has seen no HTTP/2, and would send no GOAWAY.
      setTimer(window);
    }
  }

  /** The client has said that it will send no further request, so it needs no window. */
  protected final synchronized void clientIsLeaving() {
    clientIsLeaving = true;
    startNextWindow();
  }

  /** Decides on a request that has arrived. Unless it is refused, {@link #end} must follow. */
  public final Admission begin(TrackedRequest request) {
    Admission admission = admit(request, connector.isProbe(request));
    if (admission != Admission.REFUSE && gate.isClosing()) {
      moveClientOff();
    } else if (admission != Admission.REFUSE && gate.isOnStandby()) {
      retire();
    }
    return admission;
  }

  private synchronized Admission admit(TrackedRequest request, boolean probe) {
    if (state == State.CLOSED) {
      return Admission.REFUSE;
    }
    // Streams that crossed a GOAWAY are all served: their client did nothing wrong.
    Admission admission =
        probe ? Admission.PROBE : gate.admit(!hadLast || http2 != null || socket == null);
    if (admission.isWork()) {
      hadLast |= admission == Admission.LAST;
      work.add(request);
    } else if (!probe && !connector.attachment().options().get(Option.ERROR_DURING_EXIT)) {
      return Admission.REFUSE;
    }
    active++;
    return admission;
  }

  /**
   * A response is being committed.
   *
   * @param length the length of its body, or -1 if that is not known
   * @return whether the response is small enough never to wait in the kernel
   */
  public final boolean commit(long length) {
    boolean small = length >= 0 && length <= Deliveries.SMALL;
    if (!small && !large) {
      large = true;
    }
    return small;
  }

  /** The container is done with a request. Call it before the connection's next request begins. */
  public final void end(TrackedRequest request, Admission admission) {
    if (admission != Admission.REFUSE && !remove(request, admission, true)) {
      connector.countReleased(-1);
    }
  }

  /**
   * Stops waiting for a request that the container still counts as running.
   *
   * @param whole whether its client has the whole response
   * @return false if the request had ended or been released already
   */
  public final boolean release(TrackedRequest request, Admission admission, boolean whole) {
    // The count comes first, because the server may be stopped as soon as the request is gone.
    connector.countReleased(1);
    boolean released = remove(request, admission, whole);
    connector.countReleased(released ? 0 : -1);
    return released;
  }

  private boolean remove(TrackedRequest request, Admission admission, boolean whole) {
    if (gate.isClosing()) {
      // The deadline may come at any moment, and must then find either the request or its bytes.
      reportIfLarge();
    }
    boolean gone;
    synchronized (this) {
      if (admission.isWork() && !work.remove(request)) {
        return false;
      }
      active--;
      hasAnswered = true;
      if (whole) {
        gate.ended(admission);
      } else {
        gate.abandoned();
      }
      gone = state == State.CLOSED && active == 0;
      if (gate.isClosing() || retiring) {
        startNextWindow();
      }
    }
    if (gone) {
      leave();
    } else if (hold != null) {
      // This may be a selector's thread, which must not wait for a read of the kernel's table.
      connector.attachment().after(Duration.ZERO, this::letGoOnceRead);
    }
    return true;
  }

  private void startNextWindow() {
    idleSince = System.nanoTime();
    Duration window =
        clientIsLeaving ? Duration.ZERO : retiring ? usualWindow() : connector.window();
    boolean noNewStreams = http2 == null || clientIsLeaving || http2.hasSentLastGoAway();
    if (window != null && active == 0 && noNewStreams) {
      startWindow(window);
    }
  }

  /**
   * Only an HTTP/1 connection may get a longer window, since GOAWAY warns an HTTP/2 client. An
   * exempt connector drains during cleanup, which has no time for it.
   */
  private synchronized void startWindow(Duration window) {
    setTimer(
        http2 != null || clientIsLeaving || connector.isExempt()
            ? window
            : LastRequestWindow.of(
                connector.attachment().options(),
                hasAnswered ? nanosSinceWrite() : Long.MAX_VALUE));
  }

  /**
   * The last response of an HTTP/1 connection is out. Call it before {@link #end}.
   *
   * @param small what {@link #commit} returned
   * @param bodyRead whether the request has been read to its end
   */
  public final synchronized LingeringClose linger(
      Admission admission, boolean small, boolean bodyRead) {
    state = state == State.OPEN ? State.LINGERING : state;
    return new LingeringClose(this, admission, small, bodyRead);
  }

  /** The socket has closed. */
  public final void closed() {
    boolean gone;
    synchronized (this) {
      gone = state != State.CLOSED && active == 0;
      state = State.CLOSED;
      setTimer(Duration.ZERO);
    }
    if (gone) {
      leave();
    }
  }

  synchronized List<TrackedRequest> requests() {
    return List.copyOf(work);
  }

  /** Sends HTTP/2's first GOAWAY. HTTP/1 can move a client off only in a response. */
  void moveClientOff() {
    Http2Session session = http2;
    if (session != null) {
      synchronized (this) {
        if (hold == null && active > 0) {
          hold = session.holdOpen();
        }
      }
      session.sendFirstGoAway();
    }
  }

  /** A standby ends an HTTP/2 connection as a drain does, and leaves an idle HTTP/1 one alone. */
  void retire() {
    if (http2 != null && !retiring) {
      retiring = true;
      drain(usualWindow());
    }
  }

  private Duration usualWindow() {
    return connector.attachment().options().get(Option.LAST_REQUEST_WINDOW);
  }

  /** Starts the connection's window for a last request. */
  void drain(Duration window) {
    idleSince = System.nanoTime();
    reportIfLarge();
    moveClientOff();
    synchronized (this) {
      if (timer == null) {
        startWindow(window);
      }
    }
  }

  /** Cancels the earlier timer, and sets a new one if the connection is still open. */
  private synchronized void setTimer(Duration delay) {
    if (timer != null) {
      timer.cancel(false);
    }
    if (state == State.OPEN && socket != null) {
      int number = ++timers;
      timer = connector.attachment().after(delay, () -> windowEnded(number));
    }
  }

  private void windowEnded(int number) {
    Http2Session session = http2;
    if ((session != null && session.sendLastGoAway(() -> setTimer(Duration.ZERO)))
        || !isIdleSince(number)) {
      return;
    }
    waitingForReader = isResponseUnread();
    if (waitingForReader || (session == null ? isReceivingHead() : session.hasStreams())) {
      setTimer(LOOK_AGAIN);
      return;
    }
    synchronized (this) {
      if (!isIdleSince(number)) {
        return;
      }
      state = State.CLOSED;
    }
    // A container may keep its own last GOAWAY, to a client that sent one, until the hold ends.
    letGoOnceRead();
    try {
      close();
    } finally {
      leave();
    }
  }

  /** If this is false, a request's end sets the next timer, or something else closes the socket. */
  private synchronized boolean isIdleSince(int timerNumber) {
    return timers == timerNumber && active == 0 && state == State.OPEN && !isWebSocket();
  }

  /**
   * Bytes that nobody has read are a request that waits for a thread, which may take any time. The
   * kernel, the container's read and its parser are asked in that order, so that bytes which move
   * on meanwhile are still seen.
   */
  private boolean isReceivingHead() {
    boolean waiting = (socket != null && SocketQueues.hasUnread(socket)) || isReading();
    if (hasPartialRequest()) {
      return System.nanoTime() - idleSince < HEAD_PATIENCE;
    }
    if (waiting) {
      idleSince = System.nanoTime();
    }
    return waiting;
  }

  private void letGoOnceRead() {
    Runnable held = hold;
    if (held != null
        && isHeldWhileIdle(held, false)
        && !isResponseUnread()
        && isHeldWhileIdle(held, true)) {
      held.run();
    }
  }

  private synchronized boolean isHeldWhileIdle(Runnable held, boolean takeHold) {
    boolean idle = active == 0 && held.equals(hold);
    hold = idle && takeHold ? null : hold;
    return idle;
  }

  /** Whether the application is done, but the client has not taken all that was written. */
  public final boolean isResponseUnread() {
    synchronized (probing) {
      if (isSending() || (socket != null && hasSentMuch() && SocketQueues.hasUnsent(socket))) {
        large = true;
        reportIfLarge();
        return true;
      }
    }
    return isResponseUndelivered();
  }

  /** Whether the client's machine has yet to acknowledge the end of a large response. */
  boolean isResponseUndelivered() {
    Socket tcp = reportIfLarge();
    return tcp != null
        && connector.deliveries().isPending(tcp.getLocalPort(), tcp.getPort(), idleSince);
  }

  /** Whether a response is unread in a way that the drain's deliveries may not show. */
  boolean isWaitingForReader() {
    return isSending() || (waitingForReader && !connector.deliveries().canTell());
  }

  private void leave() {
    reportIfLarge();
    connector.remove(this);
  }

  /** Returns the socket if the drain must wait for what was sent on it to arrive, or else null. */
  private @Nullable Socket reportIfLarge() {
    if (socket == null || !(large || isWebSocket()) || !hasSentMuch()) {
      return null;
    }
    try {
      Socket tcp = socket.socket();
      connector.deliveries().sent(tcp.getLocalPort(), tcp.getPort(), connector.idleTimeout());
      return tcp;
    } catch (UnsupportedOperationException unixDomain) {
      // What is written to such a socket is with its peer at once.
      return null;
    }
  }
}
