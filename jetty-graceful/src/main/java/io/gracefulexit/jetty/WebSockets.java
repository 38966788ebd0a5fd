package io.gracefulexit.jetty;

import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.TrackedWebSocket;
import io.gracefulexit.websocket.Transport;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.Graceful;
import org.jspecify.annotations.Nullable;

/** Reports a connector's WebSockets to the drain, over HTTP/1 or HTTP/2 and by any API. */
final class WebSockets {
  private final JettyConnector owner;
  private final Map<Connection, Socket> connected = new ConcurrentHashMap<>();
  private final AtomicBoolean warned = new AtomicBoolean();
  private final AtomicBoolean fellBack = new AtomicBoolean();

  WebSockets(JettyConnector owner) {
    this.owner = owner;
  }

  /** The class is compared by name, because Jetty's WebSocket jars are optional. */
  static boolean isOne(Connection connection) {
    return connection
        .getClass()
        .getName()
        .equals("org.eclipse.jetty.websocket.core.WebSocketConnection");
  }

  /** Jetty calls this just before the application's {@code onOpen}, on the same thread. */
  void opened(Connection connection) {
    if (!connected.containsKey(connection) && owner.retain()) {
      Socket socket = owner.webSockets().add(tracked -> new Socket(connection, tracked));
      connected.put(connection, socket);
      if (!connection.getEndPoint().isOpen()) {
        // The socket closed before the upgrade. Jetty reported that for the HTTP connection, and
        // won't report it again for the WebSocket.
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

  /**
   * Has Jetty close all WebSockets. This is the last resort, because Jetty always sends the code
   * 1001, and drops queued messages.
   */
  private void fallBack() {
    if (!fellBack.getAndSet(true)) {
      owner.connector.getServer().getContainedBeans(Graceful.class).stream()
          .filter(bean -> bean.getClass().getName().endsWith("SessionTracker"))
          .forEach(Graceful::shutdown);
    }
  }

  private void warnOnce(String message) {
    if (!warned.getAndSet(true)) {
      owner.attachment().warn(message);
    }
  }

  /**
   * @param flushed how many bytes the connection had sent when the frame began to wait
   */
  private record CloseFrame(int code, long flushed) {}

  private final class Socket implements Transport {
    private final Connection connection;
    private final TrackedWebSocket tracked;

    /** Null if Jetty's internals are not as expected. */
    private final @Nullable JettyWebSocket session;

    /** The close frame, while it waits for the peer to catch up. */
    private final AtomicReference<@Nullable CloseFrame> waiting = new AtomicReference<>();

    Socket(Connection connection, TrackedWebSocket tracked) {
      this.connection = connection;
      this.tracked = tracked;
      this.session = reach(connection, tracked);
    }

    private @Nullable JettyWebSocket reach(Connection opened, TrackedWebSocket events) {
      Consumer<String> warn = owner.attachment()::warn;
      try {
        return JettyInternals.WebSocketSession.FOUND
            .findOrWarn(warn)
            .map(field -> JettyWebSocket.install(PrivateMembers.read(field, opened), events, warn))
            .orElse(null);
      } catch (RuntimeException | LinkageError e) {
        warnOnce("Jetty will close a WebSocket its own way, as it can't be followed: " + e);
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
      owner.attachment().after(Duration.ZERO, () -> flushAndClose(code, sent));
    }

    private void flushAndClose(int code, Runnable sent) {
      if (session == null) {
        fallBack();
        sent.run();
      } else {
        session.flush(Callback.from(() -> closeOnceRead(code, sent)));
      }
    }

    /**
     * Jetty shuts the output after the close frame, and from then on only some systems show the
     * kernel's queue. So the frame waits for the peer to catch up.
     */
    private void closeOnceRead(int code, Runnable sent) {
      waiting.set(new CloseFrame(code, connection.getBytesOut()));
      if (connected.containsKey(connection)) {
        owner.connectionOf(connection).whenRead(() -> caughtUp(sent));
      } else {
        caughtUp(sent);
      }
    }

    private void caughtUp(Runnable sent) {
      if (!sendWaitingFrame(Callback.from(sent)) && owner.deliveries().canTell()) {
        sent.run();
      }
    }

    /**
     * If the application sends on, the peer may never catch up, so the frame goes at once. Where
     * the system hides the queue, only an answer or the idle timeout then ends the wait.
     */
    @Override
    public void poll() {
      CloseFrame frame = waiting.get();
      if (frame != null && connection.getBytesOut() != frame.flushed) {
        sendWaitingFrame(Callback.NOOP);
      }
    }

    private boolean sendWaitingFrame(Callback sent) {
      CloseFrame frame = waiting.getAndSet(null);
      if (frame != null) {
        Objects.requireNonNull(session).sendClose(frame.code, sent);
      }
      return frame != null;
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
      owner.countReleased(1);
    }

    @Override
    public void released() {
      owner.release();
    }
  }
}
