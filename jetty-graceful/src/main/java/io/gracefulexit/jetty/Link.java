package io.gracefulexit.jetty;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Gate;
import java.net.Socket;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.IO;
import org.jspecify.annotations.Nullable;

/**
 * One accepted socket and its requests. It lasts until the socket has closed and the last of them
 * has ended.
 *
 * <p>Its lock is the only one that a request takes here, and decides the race between a request and
 * the close of an idle connection: the request is either served in full or never run. No I/O is
 * done under it.
 */
final class Link {
  /** Jetty has no event for a head that turns out bad, or for the kernel's buffer emptying. */
  static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  /** How long half a request head may keep a connection open that is otherwise idle. */
  private static final long HEAD_PATIENCE = TimeUnit.SECONDS.toNanos(5);

  private final Port port;

  /** The port's. With it here, a request reads nothing of the port while the server is serving. */
  private final Gate gate;

  private final @Nullable SocketChannel socket;

  /** A look at the send queue resizes the socket's buffer, so two at once would both be wrong. */
  private final Object probing = new Object();

  private volatile @Nullable Connection protocol;
  private volatile @Nullable Http2 http2;
  private volatile boolean waitingForReader;
  private volatile boolean large;
  private volatile boolean sentMuch;

  /** When the drain began, or the last request ended after that. */
  private volatile long idleSince;

  private @Nullable Exchange newest;
  private @Nullable Future<?> timer;

  /** Ends {@link Http2#holdOpen}. Written under the lock. */
  private volatile @Nullable Runnable hold;

  /** Numbers the timers, so that one which is already running can tell that it was replaced. */
  private int windows;

  private boolean hadLast;
  private boolean lingering;
  private boolean closed;

  Link(Port port, @Nullable SocketChannel socket) {
    this.port = port;
    this.gate = port.gate();
    this.socket = socket;
  }

  Port port() {
    return port;
  }

  Gate gate() {
    return gate;
  }

  @Nullable Http2 http2() {
    return http2;
  }

  synchronized void speaks(Connection connection) {
    Connection former = protocol;
    sentMuch |= former != null && former.getBytesOut() > Deliveries.SMALL;
    if (WebSockets.isOne(connection)) {
      large = true;
    }
    protocol = connection;
    // Checked by name, because Http2 can't be loaded without Jetty's optional jar.
    if (http2 == null && connection.getClass().getName().startsWith("org.eclipse.jetty.http2.")) {
      http2 = Http2.of(connection);
      Duration window = port.window();
      if (window != null) {
        // A timer that is running has seen no HTTP/2, and would send no GOAWAY.
        arm(window);
      }
    }
  }

  /** Returns false if the connection is being closed, so that the request must not run. */
  synchronized boolean begin(Exchange exchange, boolean probe) {
    if (closed) {
      return false;
    }
    exchange.older = newest;
    newest = exchange;
    if (!probe) {
      // Streams that crossed a GOAWAY are all served: their client did nothing wrong.
      Admission admission = gate.admit(!hadLast || http2 != null || socket == null);
      hadLast |= admission == Admission.LAST;
      exchange.admitted(admission);
    }
    return true;
  }

  /**
   * Takes the exchange off, and counts it.
   *
   * @return false if it was off already
   */
  boolean end(Exchange exchange, boolean whole) {
    boolean gone;
    synchronized (this) {
      if (!unlink(exchange)) {
        return false;
      }
      exchange.count(whole);
      gone = closed && newest == null;
      Duration window = gate.isClosing() ? port.window() : null;
      if (gate.isClosing()) {
        idleSince = System.nanoTime();
      }
      if (window != null && newest == null && (http2 == null || http2.hasSentLastGoAway())) {
        arm(window);
      }
    }
    if (gone) {
      leavePort();
    } else {
      letGoOnceRead();
    }
    return true;
  }

  private void letGoOnceRead() {
    Runnable held = hold;
    if (held == null || !exchanges().isEmpty() || isResponseUnread()) {
      return;
    }
    synchronized (this) {
      if (newest != null || !held.equals(hold)) {
        return;
      }
      hold = null;
    }
    held.run();
  }

  private boolean unlink(Exchange exchange) {
    Exchange newer = null;
    for (Exchange each = newest; each != null; newer = each, each = each.older) {
      if (each.equals(exchange)) {
        if (newer == null) {
          newest = each.older;
        } else {
          newer.older = each.older;
        }
        return true;
      }
    }
    return false;
  }

  synchronized List<Exchange> exchanges() {
    List<Exchange> all = new ArrayList<>(1);
    for (Exchange each = newest; each != null; each = each.older) {
      all.add(each);
    }
    return all;
  }

  /** Its last response is out, and a {@link Linger} will close it. */
  synchronized void lingers() {
    lingering = true;
  }

  /** HTTP/1 has no way to do this but in a response. */
  void moveClientOff() {
    Http2 session = http2;
    if (session != null) {
      synchronized (this) {
        if (hold == null && newest != null) {
          hold = session.holdOpen();
        }
      }
      session.sendFirstGoAway();
    }
  }

  void drain() {
    idleSince = System.nanoTime();
    reportIfLarge();
    moveClientOff();
    Duration window = port.window();
    synchronized (this) {
      if (window != null && timer == null) {
        arm(window);
      }
    }
  }

  private synchronized void arm(Duration delay) {
    if (timer != null) {
      timer.cancel(false);
    }
    if (!closed && !lingering && socket != null) {
      int window = ++windows;
      timer = port.attachment().after(delay, () -> windowEnded(window));
    }
  }

  private void windowEnded(int window) {
    Http2 session = http2;
    if (session != null) {
      boolean sending = session.sendLastGoAway(() -> arm(Duration.ZERO));
      session.resumeIdleTimeout();
      if (sending) {
        return;
      }
    }
    if (!isIdleSince(window)) {
      return;
    }
    waitingForReader = isResponseUnread();
    if (waitingForReader || isReceivingHead() || (session != null && session.hasStreams())) {
      arm(LOOK_AGAIN);
      return;
    }
    synchronized (this) {
      if (!isIdleSince(window)) {
        return;
      }
      closed = true;
    }
    // Jetty keeps its own last GOAWAY, to a client that sent one, until the hold ends.
    letGoOnceRead();
    cut();
    leavePort();
  }

  private void leavePort() {
    reportIfLarge();
    port.gone(socket);
  }

  /** A response has begun that is large, or whose length is not known. */
  void carriesLargeResponse() {
    if (!large) {
      large = true;
    }
  }

  /** Returns the socket if the drain must wait for what was sent on it to arrive, or else null. */
  private @Nullable Socket reportIfLarge() {
    Connection connection = protocol;
    if (!large
        || socket == null
        || connection == null
        || !(sentMuch || connection.getBytesOut() > Deliveries.SMALL)
        || (port.isExempt() && port.window() == null)) {
      return null;
    }
    try {
      Socket tcp = socket.socket();
      port.attachment()
          .deliveries()
          .sent(
              tcp.getLocalPort(),
              tcp.getPort(),
              Duration.ofMillis(Math.max(0, port.connector().getIdleTimeout())));
      return tcp;
    } catch (UnsupportedOperationException unixDomain) {
      // What is written to such a socket is with its peer at once.
      return null;
    }
  }

  /** Whether the client's machine has yet to acknowledge the end of a large response. */
  boolean isResponseUndelivered() {
    Socket tcp = reportIfLarge();
    return tcp != null
        && port.attachment().deliveries().isPending(tcp.getLocalPort(), tcp.getPort(), idleSince);
  }

  /** If not, the end of a request starts the next window, or something else closes the socket. */
  private synchronized boolean isIdleSince(int window) {
    Connection connection = protocol;
    return windows == window
        && newest == null
        && !closed
        && !lingering
        && (connection == null || !WebSockets.isOne(connection));
  }

  /** Whether bytes of a request have come that no handler has seen, as when the pool is busy. */
  private boolean isReceivingHead() {
    Connection connection = protocol;
    synchronized (this) {
      if (newest != null || closed || lingering || socket == null || http2 != null) {
        return false;
      }
    }
    if (connection != null && WebSockets.isOne(connection)) {
      return false;
    }
    return (connection != null && JettyInternals.isParsingRequest(connection))
        ? System.nanoTime() - idleSince < HEAD_PATIENCE
        : SocketQueues.hasUnread(socket);
  }

  /** Whether the application is done, but the client has not taken all that it wrote. */
  boolean isResponseUnread() {
    Connection connection = protocol;
    synchronized (probing) {
      if (socket != null && connection != null && SocketQueues.hasUnsent(socket, connection)) {
        large = true;
        reportIfLarge();
        return true;
      }
    }
    return isResponseUndelivered();
  }

  /** As {@link #isResponseUnread} last said at the end of a window. */
  boolean isWaitingForReader() {
    return waitingForReader;
  }

  /** Closes through the protocol's end point, so that TLS says close_notify first. */
  void cut() {
    Connection connection = protocol;
    if (connection != null) {
      connection.getEndPoint().close();
    } else if (socket != null) {
      IO.close(socket);
    }
  }

  /** The socket has closed. */
  void closed() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      if (timer != null) {
        timer.cancel(false);
      }
      if (newest != null) {
        return;
      }
    }
    leavePort();
  }
}
