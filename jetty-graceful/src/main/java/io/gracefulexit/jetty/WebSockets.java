package io.gracefulexit.jetty;

import io.gracefulexit.host.InFlight;
import io.gracefulexit.websocket.OpenWebSockets;
import io.gracefulexit.websocket.TrackedWebSocket;
import io.gracefulexit.websocket.Transport;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.Graceful;
import org.jspecify.annotations.Nullable;

/** Reports a connector's WebSockets to the drain, over HTTP/1 or HTTP/2 and by any API. */
final class WebSockets {
  private final Port port;
  private final Map<Connection, Socket> connected = new ConcurrentHashMap<>();
  private final AtomicBoolean warned = new AtomicBoolean();
  private final AtomicBoolean fellBack = new AtomicBoolean();
  private @Nullable OpenWebSockets sockets;

  WebSockets(Port port) {
    this.port = port;
  }

  /** By name, because Jetty's WebSocket jars are optional. */
  static boolean isOne(Connection connection) {
    return connection
        .getClass()
        .getName()
        .equals("org.eclipse.jetty.websocket.core.WebSocketConnection");
  }

  /** The port makes this object before the port has its attachment. */
  private synchronized OpenWebSockets sockets() {
    if (sockets == null) {
      sockets = new OpenWebSockets(port.attachment());
    }
    return sockets;
  }

  /** Jetty calls this just before the application's {@code onOpen}, on the same thread. */
  void opened(Connection connection) {
    if (!connected.containsKey(connection) && port.opened()) {
      Socket socket = sockets().add(tracked -> new Socket(connection, tracked));
      connected.put(connection, socket);
      if (!connection.getEndPoint().isOpen()) {
        // It closed before the upgrade, so Jetty told the old connection, and won't tell this one.
        connected.remove(connection);
        socket.tracked.closed();
      }
    }
  }

  void closed(Connection connection) {
    Socket socket = connected.remove(connection);
    if (socket != null) {
      socket.disconnected();
    }
  }

  void sayGoodbye() {
    sockets().drain(Objects.requireNonNullElse(port.window(), Duration.ZERO));
  }

  long unfinished() {
    return sockets().unfinished();
  }

  List<InFlight> runningCallbacks() {
    return sockets().runningCallbacks();
  }

  /** Jetty's own goodbye always says 1001, and drops queued messages. */
  private void fallBack() {
    if (!fellBack.getAndSet(true)) {
      port.connector().getServer().getContainedBeans(Graceful.class).stream()
          .filter(bean -> bean.getClass().getName().endsWith("SessionTracker"))
          .forEach(Graceful::shutdown);
    }
  }

  private void warnOnce(String message) {
    if (!warned.getAndSet(true)) {
      port.attachment().warn(message);
    }
  }

  private final class Socket implements Transport {
    private final Connection connection;
    private final TrackedWebSocket tracked;

    /** Null if Jetty's internals are not as expected. */
    private final @Nullable WebSocketInternals session;

    Socket(Connection connection, TrackedWebSocket tracked) {
      this.connection = connection;
      this.tracked = tracked;
      this.session = reach(connection, tracked);
    }

    private @Nullable WebSocketInternals reach(Connection opened, TrackedWebSocket events) {
      try {
        return WebSocketInternals.install(opened, events, WebSockets.this::warnOnce);
      } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
        warnOnce(
            "Can't reach WebSocket sessions, so Jetty will close them its own way, and a drain"
                + " won't wait for their callbacks: "
                + e);
        return null;
      }
    }

    void disconnected() {
      if (session == null) {
        tracked.closed();
      } else {
        session.disconnected();
      }
    }

    @Override
    public String path() {
      return session == null ? "" : session.path();
    }

    @Override
    public boolean isOpen() {
      return session == null ? connection.getEndPoint().isOpen() : session.isOutputOpen();
    }

    @Override
    public void close(int code, Runnable sent) {
      // The caller may be in the middle of reading a frame, and Jetty's own close may block.
      port.attachment().after(Duration.ZERO, () -> flushAndClose(code, sent));
    }

    private void flushAndClose(int code, Runnable sent) {
      WebSocketInternals reached = session;
      if (reached == null) {
        fallBack();
        sent.run();
      } else {
        reached.flush(
            Callback.from(() -> closeOnceRead(reached, connection.getBytesOut(), code, sent)));
      }
    }

    /**
     * Jetty shuts the output after the close frame, and from then on the kernel's queue can't be
     * seen. So the frame waits for the peer to catch up. If the application sends on meanwhile,
     * that may never happen: then the frame goes, and only an answer or the idle timeout ends the
     * wait.
     */
    private void closeOnceRead(WebSocketInternals reached, long flushed, int code, Runnable sent) {
      boolean behind =
          connected.containsKey(connection) && port.linkOf(connection).isResponseUnread();
      if (behind && connection.getBytesOut() == flushed) {
        port.attachment().after(Link.LOOK_AGAIN, () -> closeOnceRead(reached, flushed, code, sent));
      } else {
        reached.close(code, behind ? Callback.NOOP : Callback.from(sent));
      }
    }

    @Override
    public boolean reportsAnswer() {
      return true;
    }

    @Override
    public void abort() {
      connection.getEndPoint().close();
    }

    @Override
    public void abandoned() {
      port.countReleased(1);
    }

    @Override
    public void released() {
      port.closed();
    }
  }
}
