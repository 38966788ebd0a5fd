package io.gracefulexit.jetty;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.connection.TrackedConnector;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.server.ServerHost;
import java.io.IOException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.util.component.Graceful;
import org.jspecify.annotations.Nullable;

/** Reports the sockets of one connector, and the protocols that Jetty speaks on them. */
final class JettyConnector extends TrackedConnector
    implements SelectorManager.AcceptListener, Connection.Listener {
  final Connector connector;

  /**
   * Whether Jetty has ended an async request whose work may be going on: see {@link AsyncTasks}.
   */
  volatile boolean hadAsyncFailure;

  private final DrainSettings settings;
  private final Map<Connection, JettyConnection> byProtocol = new ConcurrentHashMap<>();
  private final WebSockets webSockets = new WebSockets(this);
  private final JettyConnection withoutSocket = new JettyConnection(this, null);
  private volatile boolean paused;

  JettyConnector(Connector connector, Attachment attachment, DrainSettings settings) {
    super(attachment, ServerHost.isExempt(attachment, connector.getName()));
    this.connector = connector;
    this.settings = settings;
  }

  JettyConnector watch() {
    add(withoutSocket);
    connector.addEventListener(this);
    connector.getBeans(SelectorManager.class).forEach(each -> each.addEventListener(this));
    return this;
  }

  void unwatch() {
    connector.removeEventListener(this);
    for (SelectorManager selectors : connector.getBeans(SelectorManager.class)) {
      selectors.removeEventListener(this);
    }
    if (paused || window() != null) {
      ListeningSocket.allowAccepting(connector);
    }
  }

  @Override
  public void delay() {
    settings.keepAsyncRequests(connector);
    super.delay();
  }

  @Override
  public synchronized void pauseAccepting() {
    if (!paused) {
      settings.keepAsyncRequests(connector);
      settings.liftConnectionLimits(connector);
      paused = ListeningSocket.pause(connector, acceptQueue());
    }
  }

  @Override
  protected void adopt(SocketChannel socket) throws IOException {
    ListeningSocket.handOver(socket, connector);
  }

  @Override
  protected CompletableFuture<?> closeListener() {
    if (paused) {
      ListeningSocket.closed(connector);
    }
    if (paused || !connector.isRunning()) {
      return CompletableFuture.completedFuture(null);
    }
    attachment().warn("Unknown kind of connector, left to Jetty's own graceful stop: " + connector);
    return Graceful.shutdown(connector).exceptionally(failure -> null);
  }

  @Override
  protected Duration idleTimeout() {
    return Duration.ofMillis(Math.max(0, connector.getIdleTimeout()));
  }

  JettyConnection connectionOf(Connection protocol) {
    JettyConnection known = byProtocol.get(protocol);
    // The request that upgrades to h2c is handled before its new protocol is reported.
    known = known != null ? known : follow(protocol);
    boolean closesIdle = gate().isClosing() || gate().isOnStandby();
    if (known == null && closesIdle && !protocol.getEndPoint().isOpen()) {
      // The request crossed the close of its connection, which is forgotten by now. It can get no
      // response, so it must not run.
      known = new JettyConnection(this, null);
      known.closed();
    }
    return Objects.requireNonNullElse(known, withoutSocket);
  }

  @Override
  public void onAccepting(SelectableChannel channel) {
    if (channel instanceof SocketChannel socket) {
      add(new JettyConnection(this, socket));
    }
  }

  @Override
  public void onAcceptFailed(SelectableChannel channel, Throwable cause) {
    onClosed(channel);
  }

  @Override
  public void onClosed(SelectableChannel channel) {
    TrackedConnection connection = find(channel);
    if (connection != null) {
      connection.closed();
    }
    if (window() != null) {
      // A connection limit turns accepting back on when it hears of this close, which may be after
      // this listener has. So accepting is turned off again a moment later.
      attachment().after(TrackedConnection.LOOK_AGAIN, () -> ListeningSocket.keepClosed(connector));
    }
  }

  /**
   * Jetty calls this for each layer on a socket, and again after an upgrade. The latest protocol is
   * the one that the socket speaks.
   */
  @Override
  public void onOpened(Connection protocol) {
    if (WebSockets.isOne(protocol)) {
      webSockets.opened(protocol);
    }
    JettyConnection connection = follow(protocol);
    if (connection != null) {
      byProtocol.put(protocol, connection);
    }
  }

  private static @Nullable Object socketOf(Connection protocol) {
    EndPoint endPoint = protocol.getEndPoint();
    while (endPoint instanceof EndPoint.Wrapper wrapper) {
      endPoint = wrapper.unwrap();
    }
    return endPoint.getTransport();
  }

  private @Nullable JettyConnection follow(Connection protocol) {
    if (socketOf(protocol) instanceof SocketChannel socket
        && find(socket) instanceof JettyConnection connection) {
      connection.switchTo(protocol);
      return connection;
    }
    return null;
  }

  @Override
  public void onClosed(Connection protocol) {
    byProtocol.remove(protocol);
    webSockets.closed(protocol);
    if (!JettyVersion.REPORTS_CLOSED_SOCKETS) {
      inferClose(protocol);
    }
  }

  /**
   * A protocol ends either with its socket or in an upgrade. Jetty sets the next protocol only
   * after this call, and may give it none of the connector's listeners.
   */
  private void inferClose(Connection protocol) {
    if (!(socketOf(protocol) instanceof SocketChannel socket)) {
      return;
    }
    if (!socket.isOpen()) {
      onClosed(socket);
      return;
    }
    Connection.Listener onNextClose =
        new Connection.Listener() {
          @Override
          public void onClosed(Connection next) {
            inferClose(next);
          }
        };
    attachment()
        .after(
            TrackedConnection.LOOK_AGAIN,
            () -> {
              Connection next = protocol.getEndPoint().getConnection();
              next.addEventListener(onNextClose);
              if (!socket.isOpen() || next.equals(protocol)) {
                inferClose(next);
              }
            });
  }

  @Override
  public String toString() {
    return "GracefulExit on %s{%s, connections=%d, requests=%d}"
        .formatted(connector.getProtocols(), gate().phase(), countSockets(), requests().size());
  }
}
