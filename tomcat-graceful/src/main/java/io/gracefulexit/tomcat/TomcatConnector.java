package io.gracefulexit.tomcat;

import io.gracefulexit.connection.TrackedConnector;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.execution.ElasticPool;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Capability;
import io.gracefulexit.server.ServerHost;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.catalina.connector.Connector;
import org.apache.coyote.AbstractProcessor;
import org.apache.coyote.AbstractProtocol;
import org.apache.coyote.ProtocolHandler;
import org.apache.coyote.http11.AbstractHttp11Protocol;
import org.apache.coyote.http11.Http11NioProtocol;
import org.jspecify.annotations.Nullable;

/**
 * A connector whose requests are seen, but not its sockets. That is the best that Tomcat offers for
 * AJP and NIO2. {@link NioConnector} adds the sockets.
 */
class TomcatConnector extends TrackedConnector {
  final ProtocolHandler protocol;
  private final TomcatConnection withoutSocket = new TomcatConnection(this, null);
  private final ElasticPool writers = new ElasticPool("goodbye", attachment()::after);
  private Runnable restoreKeepAlive = () -> {};

  TomcatConnector(Connector connector, Attachment attachment) {
    super(attachment, ServerHost.isExempt(attachment, nameOf(connector)));
    this.protocol = connector.getProtocolHandler();
  }

  /** Tomcat's connectors have no name but their port. */
  static String nameOf(Connector connector) {
    return Integer.toString(connector.getPortWithOffset());
  }

  /** Tomcat's own graceful close does nothing to a port that was bound before the start. */
  static void beforeInit(Connector connector) {
    if (!(connector.getProtocolHandler() instanceof Http11NioProtocol)
        || TomcatInternals.Hooks.FOUND.find().isEmpty()
        || TomcatInternals.Sockets.FOUND.find().isEmpty()
        || TomcatInternals.Port.FOUND.find().isEmpty()) {
      connector.setProperty("bindOnInit", "false");
    }
  }

  static TomcatConnector watch(Connector connector, Attachment attachment) {
    // A socket is tracked through its requests, which only the hooks can trace to it.
    TomcatInternals.Sockets sockets =
        TomcatInternals.Hooks.FOUND.findOrWarn(attachment::warn).isEmpty()
            ? null
            : TomcatInternals.Sockets.FOUND.findOrWarn(attachment::warn).orElse(null);
    boolean stock = connector.getProtocolHandler() instanceof Http11NioProtocol;
    if (!stock) {
      attachment.warn(
          connector
              + " can't be drained fully, as it is not HTTP on NIO. Its requests will finish, and the rest is left to Tomcat.");
    }
    TomcatConnector tracked =
        stock && sockets != null
            ? NioConnector.watchSockets(connector, attachment, sockets)
            : new TomcatConnector(connector, attachment);
    tracked.add(tracked.withoutSocket);
    DrainAdapter.of(tracked.protocol).reportTo(tracked);
    return tracked;
  }

  /** Returns null if the capability is off. The first such call warns. */
  final <T> @Nullable T use(Capability<T> capability) {
    return capability.findOrWarn(attachment()::warn).orElse(null);
  }

  /** The drain is over, and Tomcat is about to stop the connector. */
  void beforeStop() {}

  void unwatch() {
    DrainAdapter.of(protocol).reportTo(null);
    writers.shutdown();
    restoreKeepAlive.run();
  }

  /** The connection that the processor is reading from, as far as that is known. */
  TomcatConnection connectionOf(@Nullable AbstractProcessor processor) {
    return withoutSocket;
  }

  /**
   * A response is being committed that may wait in the kernel.
   *
   * @param file whether Tomcat will send its body from a file
   */
  void commitsLarge(AbstractProcessor processor, boolean file) {
    UntrackedDelivery.report(this, processor, file);
  }

  /** Runs a task that may block on a client, away from the timers and from Tomcat's own pool. */
  final Executor writers() {
    return writers;
  }

  @Override
  protected CompletableFuture<?> closeListener() {
    if (protocol instanceof AbstractHttp11Protocol<?> http) {
      int before = http.getMaxKeepAliveRequests();
      http.setMaxKeepAliveRequests(1);
      restoreKeepAlive = () -> http.setMaxKeepAliveRequests(before);
    }
    protocol.closeServerSocketGraceful();
    // Idle connections get their window, unless all connections have gone before that.
    protocol.awaitConnectionsClose(Objects.requireNonNull(window()).toMillis());
    return CompletableFuture.completedFuture(null);
  }

  @Override
  protected final Duration idleTimeout() {
    return protocol instanceof AbstractProtocol<?> known
        ? Duration.ofMillis(Math.max(0, known.getConnectionTimeout()))
        : Deliveries.USUAL_IDLE_TIMEOUT;
  }

  @Override
  public final String toString() {
    return protocol instanceof AbstractProtocol<?> known ? known.getName() : protocol.toString();
  }
}
