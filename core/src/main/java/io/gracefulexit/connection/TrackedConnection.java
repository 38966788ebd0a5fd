package io.gracefulexit.connection;

import com.google.errorprone.annotations.concurrent.GuardedBy;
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
  /**
   * How often to look for what has no event, such as the end of a malformed request head or of a
   * file that the container sends by itself.
   */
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

  /** {@link SocketQueues#hasUnsent} resizes the socket's buffer, so its calls must not overlap. */
  private final Object probing = new Object();

  private volatile @Nullable Http2Session http2;

  /** Whether a standby has sent the first GOAWAY. The last must follow, even after a resume. */
  private volatile boolean retiring;

  /** Whether any one response has been larger than {@link Deliveries#SMALL}. */
  private volatile boolean large;

  private volatile boolean waitingForReader;

  /** When the drain began, or the last request ended after that. */
  private volatile long idleSince;

  /** Ends {@link Http2Session#holdOpen}. It is written under the lock. */
  private volatile @Nullable Runnable hold;

  @GuardedBy("this")
  private final List<TrackedRequest> work = new ArrayList<>(1);

  @GuardedBy("this")
  private State state = State.OPEN;

  /** The requests in progress, rejections and probes included. */
  @GuardedBy("this")
  private int active;

  /** How many requests have ended. Each end makes what was known of the send queue out of date. */
  @GuardedBy("this")
  private long answered;

  @GuardedBy("this")
  private boolean hadLast;

  @GuardedBy("this")
  private boolean clientIsLeaving;

  @GuardedBy("this")
  private boolean waitingForRequest;

  @GuardedBy("this")
  private @Nullable Future<?> timer;

  /** Numbers the timers, so that a timer which is already running can tell that it was replaced. */
  @GuardedBy("this")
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
    if (admission != Admission.SERVE && admission != Admission.PROBE) {
      debug("has a request that the drain admits as " + admission);
    }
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
      reportIfSentMuch();
    }
    boolean gone;
    synchronized (this) {
      if (admission.isWork() && !work.remove(request)) {
        return false;
      }
      active--;
      answered++;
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
      // The caller may be a selector's thread, inside the container's code for this connection.
      connector.attachment().after(Duration.ZERO, this::letGoOnceRead);
    }
    return true;
  }

  @GuardedBy("this")
  private void startNextWindow() {
    idleSince = now();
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
                connector.attachment().gate(),
                answered > 0 ? nanosSinceWrite() : Long.MAX_VALUE));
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

  synchronized boolean isClosed() {
    return state == State.CLOSED;
  }

  void cut() {
    debug("is cut");
    close();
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
    idleSince = now();
    reportIfSentMuch();
    debug("is being drained");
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
    if (session != null && session.sendLastGoAway(() -> setTimer(Duration.ZERO))) {
      debug("gets its last GOAWAY");
    } else if (isIdleSince(number)) {
      whenRead(() -> closeIfIdleSince(number));
    }
  }

  private void closeIfIdleSince(int number) {
    Http2Session session = http2;
    boolean requestIsComing = session == null ? isReceivingHead() : session.hasStreams();
    boolean wasWaiting;
    synchronized (this) {
      if (!isIdleSince(number)) {
        return;
      }
      wasWaiting = waitingForRequest;
      waitingForRequest = requestIsComing;
      if (requestIsComing) {
        setTimer(LOOK_AGAIN);
      } else {
        state = State.CLOSED;
      }
    }
    if (!requestIsComing) {
      closeIdle();
    } else if (!wasWaiting) {
      debug("stays open after its window, as a request is arriving or waits for a thread");
    }
  }

  private void closeIdle() {
    debug("is closed, as it was idle for its window");
    try {
      // If the client has sent a GOAWAY, Jetty holds back the server's last GOAWAY for as long as
      // the session is held open. So the hold ends before the socket closes.
      Runnable held = takeHold();
      if (held != null) {
        held.run();
      }
      close();
    } finally {
      leave();
    }
  }

  /**
   * Whether the timer with this number may close the connection. If it may not, a later timer will,
   * or the rules for a lingering close or a WebSocket.
   */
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
      return now() - idleSince < HEAD_PATIENCE;
    }
    if (waiting) {
      idleSince = now();
    }
    return waiting;
  }

  /** Ends {@link Http2Session#holdOpen} once the client has the responses of all its streams. */
  private void letGoOnceRead() {
    long answeredBefore;
    synchronized (this) {
      if (active > 0) {
        return;
      }
      answeredBefore = answered;
    }
    whenRead(
        () -> {
          Runnable held;
          synchronized (this) {
            held = active == 0 && answered == answeredBefore ? takeHold() : null;
          }
          if (held != null) {
            held.run();
          }
        });
  }

  private synchronized @Nullable Runnable takeHold() {
    Runnable held = hold;
    hold = null;
    return held;
  }

  /**
   * Runs the task once the client's machine has all that was written, the client has been given up
   * on, or the socket has closed. The task runs on this thread if there is nothing to wait for, and
   * otherwise on a timer's. No thread waits meanwhile.
   */
  public final void whenRead(Runnable task) {
    boolean couldTell = connector.deliveries().canTell();
    boolean behind = !isClosed() && (isSending() || (!couldTell && hasUnsent()));
    if (behind && !waitingForReader) {
      debug("stays open, as its client has yet to read a response");
    }
    waitingForReader = behind;
    if (behind) {
      large = true;
      reportIfSentMuch();
      connector.attachment().after(LOOK_AGAIN, () -> whenRead(task));
      return;
    }
    whenDelivered(
        () -> {
          if (couldTell && !connector.deliveries().canTell()) {
            whenRead(task);
          } else {
            task.run();
          }
        });
  }

  private boolean hasUnsent() {
    synchronized (probing) {
      return socket != null && hasSentMuch() && SocketQueues.hasUnsent(socket);
    }
  }

  /** Does as {@link #whenRead}, but asks only the kernel's table, where the system has one. */
  void whenDelivered(Runnable task) {
    Socket tcp = reportIfSentMuch();
    if (tcp == null || isClosed() || !connector.deliveries().canTell()) {
      task.run();
    } else {
      debug("stays open until its client's machine has acknowledged all that was sent");
      connector.deliveries().whenDelivered(tcp.getLocalPort(), tcp.getPort(), task);
    }
  }

  /** Whether the client has read nothing for an idle timeout, and so counts as having left. */
  public final boolean isGivenUpOn() {
    Socket tcp = tcp();
    return tcp != null && connector.deliveries().isGivenUpOn(tcp.getLocalPort(), tcp.getPort());
  }

  /** Whether a response is unread in a way that the drain's deliveries may not show. */
  boolean isWaitingForReader() {
    return isSending() || (waitingForReader && !connector.deliveries().canTell());
  }

  private void leave() {
    reportIfSentMuch();
    connector.remove(this);
  }

  /** Returns the socket if the drain must wait for what was sent on it to arrive, or else null. */
  private @Nullable Socket reportIfSentMuch() {
    Socket tcp = hasSentMuch() ? tcp() : null;
    if (tcp != null && (large || isWebSocket())) {
      connector.deliveries().sent(tcp.getLocalPort(), tcp.getPort(), connector.idleTimeout());
    } else if (tcp != null) {
      connector
          .deliveries()
          .sentInParts(tcp.getLocalPort(), tcp.getPort(), connector.idleTimeout());
    }
    return tcp;
  }

  /** Returns null for a Unix-domain socket, whose peer has at once whatever is written. */
  private @Nullable Socket tcp() {
    try {
      return socket == null ? null : socket.socket();
    } catch (UnsupportedOperationException unixDomain) {
      return null;
    }
  }

  /** Logs a decision about this connection, as the rest of a sentence whose subject that is. */
  public final void debug(String decision) {
    if (socket != null) {
      connector.attachment().debug(() -> "The connection from " + peer() + " " + decision);
    }
  }

  private String peer() {
    Socket tcp = tcp();
    return tcp == null || tcp.getInetAddress() == null
        ? "a local client"
        : tcp.getInetAddress().getHostAddress() + " port " + tcp.getPort();
  }

  private long now() {
    return connector.attachment().nanoTime();
  }
}
