package io.gracefulexit.jetty;

import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Gate;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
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

  private final Port port;

  /** The port's. With it here, a request reads nothing of the port while the server is serving. */
  private final Gate gate;

  private final @Nullable SocketChannel socket;

  /** A look at the send queue resizes the socket's buffer, so two at once would both be wrong. */
  private final Object probing = new Object();

  private volatile @Nullable Connection protocol;
  private volatile @Nullable Http2 http2;
  private volatile boolean waitingForReader;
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
      if (window != null && newest == null && (http2 == null || http2.hasSentLastGoAway())) {
        arm(window);
      }
    }
    if (gone) {
      port.gone(socket);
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
    port.gone(socket);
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
  boolean isReceivingHead() {
    Connection connection = protocol;
    synchronized (this) {
      if (newest != null || closed || lingering || socket == null || http2 != null) {
        return false;
      }
    }
    if (connection != null && WebSockets.isOne(connection)) {
      return false;
    }
    return SocketQueues.hasUnread(socket)
        || (connection != null && JettyInternals.isParsingRequest(connection));
  }

  /** Whether the application is done, but the client has not taken all that it wrote. */
  boolean isResponseUnread() {
    Connection connection = protocol;
    synchronized (probing) {
      return socket != null && connection != null && SocketQueues.hasUnsent(socket, connection);
    }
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
    port.gone(socket);
  }
}
