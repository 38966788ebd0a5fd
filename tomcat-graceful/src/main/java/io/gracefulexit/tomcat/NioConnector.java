package io.gracefulexit.tomcat;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.PrivateMembers;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.catalina.connector.Connector;
import org.apache.coyote.AbstractProcessor;
import org.apache.coyote.http11.Http11Processor;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler.SocketState;
import org.apache.tomcat.util.net.NioChannel;
import org.apache.tomcat.util.net.NioEndpoint;
import org.apache.tomcat.util.net.SocketEvent;
import org.apache.tomcat.util.net.SocketWrapperBase;
import org.jspecify.annotations.Nullable;

/**
 * The stock connector. This class stands between its endpoint and the endpoint's handler, where
 * every event of every socket passes.
 */
final class NioConnector extends TomcatConnector implements Handler<NioChannel> {
  private final NioEndpoint endpoint;
  private final Handler<NioChannel> tomcat;

  /** Null if the port is left to Tomcat's own graceful close. */
  private final @Nullable ListeningSocket listener;

  private volatile boolean closingPort;
  private final Map<SocketWrapperBase<NioChannel>, TomcatConnection> connections =
      new ConcurrentHashMap<>();

  private NioConnector(
      Connector connector, Attachment attachment, TomcatInternals.Sockets sockets) {
    super(connector, attachment);
    this.endpoint = PrivateMembers.read(sockets.endpoint(), protocol);
    this.tomcat = endpoint.getHandler();
    TomcatInternals.Port port = use(TomcatInternals.Port.FOUND);
    this.listener = port == null ? null : new ListeningSocket(endpoint, acceptQueue(), port);
  }

  static NioConnector watchSockets(
      Connector connector, Attachment attachment, TomcatInternals.Sockets sockets) {
    NioConnector tracked = new NioConnector(connector, attachment, sockets);
    tracked.endpoint.setHandler(tracked);
    return tracked;
  }

  @Override
  void beforeStop() {
    if (listener != null) {
      listener.beforeStop();
    }
  }

  @Override
  void unwatch() {
    endpoint.setHandler(tomcat);
    if (listener != null) {
      listener.restore();
    }
    super.unwatch();
  }

  @Override
  public void pauseAccepting() {
    if (listener != null) {
      listener.pause();
    }
  }

  @Override
  protected void adopt(SocketChannel socket) throws IOException {
    Objects.requireNonNull(listener).handOver(socket);
  }

  /** Tomcat has no event for an accepted socket, so those that have never spoken are looked for. */
  @Override
  protected CompletableFuture<?> closeListener() {
    if (listener == null) {
      closingPort = true;
      try {
        protocol.closeServerSocketGraceful();
      } finally {
        closingPort = false;
      }
    }
    endpoint.getConnections().forEach(this::connectionOf);
    return CompletableFuture.completedFuture(null);
  }

  @Override
  TomcatConnection connectionOf(@Nullable AbstractProcessor processor) {
    if (processor == null || !isTracked(processor)) {
      return super.connectionOf(processor);
    }
    SocketWrapperBase<NioChannel> socket = RequestFields.socketOf(processor);
    return socket == null ? super.connectionOf(processor) : connectionOf(socket);
  }

  /** Each tracked connection reports its own responses. */
  @Override
  void commitsLarge(AbstractProcessor processor, boolean file) {
    if (!isTracked(processor)) {
      super.commitsLarge(processor, file);
    }
  }

  private boolean isTracked(AbstractProcessor processor) {
    return processor instanceof Http11Processor || use(TomcatInternals.Http2.FOUND) != null;
  }

  private TomcatConnection connectionOf(SocketWrapperBase<NioChannel> socket) {
    TomcatConnection known = connections.get(socket);
    if (known != null) {
      return known;
    }
    TomcatConnection connection =
        connections.computeIfAbsent(
            socket,
            key -> {
              TomcatConnection opened = new TomcatConnection(this, socket);
              if (!socket.isClosed()) {
                add(opened);
              }
              return opened;
            });
    // The socket may have closed, and been released, before it was in the map.
    if (socket.isClosed()) {
      forget(socket);
      connection.closed();
    }
    return connection;
  }

  private void forget(SocketWrapperBase<NioChannel> socket) {
    TomcatConnection connection = connections.remove(socket);
    if (connection != null) {
      connection.released();
    }
  }

  @Override
  public SocketState process(@Nullable SocketWrapperBase<NioChannel> socket, SocketEvent event) {
    return socket == null ? SocketState.CLOSED : connectionOf(socket).process(event, tomcat);
  }

  @Override
  public void release(SocketWrapperBase<NioChannel> socket) {
    try {
      tomcat.release(socket);
    } finally {
      forget(socket);
    }
  }

  @Override
  public Object getGlobal() {
    return tomcat.getGlobal();
  }

  /** The close of the port would send Tomcat's own GOAWAYs, which refuse the last requests. */
  @Override
  public void pause() {
    if (!closingPort) {
      tomcat.pause();
    }
  }

  @Override
  public void recycle() {
    tomcat.recycle();
  }
}
