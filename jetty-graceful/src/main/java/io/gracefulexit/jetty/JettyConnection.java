package io.gracefulexit.jetty;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.delivery.Deliveries;
import java.nio.channels.SocketChannel;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.IO;
import org.jspecify.annotations.Nullable;

/** One accepted socket, on which Jetty may speak several protocols in turn. */
final class JettyConnection extends TrackedConnection {
  final JettyConnector owner;
  private final @Nullable SocketChannel channel;
  private volatile @Nullable Connection protocol;
  private volatile @Nullable JettyHttp2Session session;
  private volatile boolean sentMuchBefore;

  JettyConnection(JettyConnector owner, @Nullable SocketChannel channel) {
    super(owner, channel);
    this.owner = owner;
    this.channel = channel;
  }

  @Nullable JettyHttp2Session http2() {
    return session;
  }

  synchronized void switchTo(Connection next) {
    sentMuchBefore = hasSentMuch();
    protocol = next;
    // The class is checked by name, because the session can't be loaded without an optional jar.
    if (session == null && next.getClass().getName().startsWith("org.eclipse.jetty.http2.")) {
      JettyHttp2Session made = JettyHttp2Session.of(next);
      session = made;
      if (made != null) {
        speaks(made);
      }
    }
  }

  @Override
  protected boolean hasSentMuch() {
    Connection current = protocol;
    return sentMuchBefore || (current != null && current.getBytesOut() > Deliveries.SMALL);
  }

  @Override
  protected boolean hasPartialRequest() {
    Connection current = protocol;
    return current != null && JettyInternals.isParsingRequest(current);
  }

  @Override
  protected boolean isWebSocket() {
    Connection current = protocol;
    return current != null && WebSockets.isOne(current);
  }

  @Override
  protected void close() {
    Connection current = protocol;
    IO.close(current != null ? current.getEndPoint() : channel);
  }
}
