package io.gracefulexit.tomcat;

import io.gracefulexit.host.Attachment;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.catalina.connector.Connector;
import org.apache.coyote.AbstractProcessor;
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
  private final ListeningSocket listener;
  private final Map<SocketWrapperBase<NioChannel>, TomcatConnection> connections =
      new ConcurrentHashMap<>();

  private NioConnector(Connector connector, Attachment attachment) {
    super(connector, attachment);
    this.endpoint = TomcatInternals.ENDPOINT.get(protocol);
    this.tomcat = endpoint.getHandler();
    this.listener = new ListeningSocket(endpoint, acceptQueue());
  }

  static NioConnector watchSockets(Connector connector, Attachment attachment) {
    NioConnector tracked = new NioConnector(connector, attachment);
    tracked.endpoint.setHandler(tracked);
    return tracked;
  }

  @Override
  void beforeStop() {
    listener.beforeStop();
  }

  @Override
  void unwatch() {
    endpoint.setHandler(tomcat);
    listener.restore();
    super.unwatch();
  }

  @Override
  public void pauseAccepting() {
    listener.pause();
  }

  @Override
  protected void adopt(SocketChannel socket) throws IOException {
    listener.handOver(socket);
  }

  /** Tomcat has no event for an accepted socket, so those that have never spoken are looked for. */
  @Override
  protected CompletableFuture<?> closeListener() {
    endpoint.getConnections().forEach(this::connectionOf);
    return CompletableFuture.completedFuture(null);
  }

  @Override
  TomcatConnection connectionOf(@Nullable AbstractProcessor processor) {
    SocketWrapperBase<NioChannel> socket =
        processor == null ? null : TomcatInternals.PROCESSOR_SOCKET.get(processor);
    return socket == null ? super.connectionOf(processor) : connectionOf(socket);
  }

  /** Each tracked connection reports its own responses. */
  @Override
  void commitsLarge(AbstractProcessor processor, boolean file) {}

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

  @Override
  public void pause() {
    tomcat.pause();
  }

  @Override
  public void recycle() {
    tomcat.recycle();
  }
}
