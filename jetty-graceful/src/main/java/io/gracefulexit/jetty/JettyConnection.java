package io.gracefulexit.jetty;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.delivery.Deliveries;
import java.nio.channels.SocketChannel;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.HttpParser;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.IdleTimeout;
import org.eclipse.jetty.util.IO;
import org.jspecify.annotations.Nullable;

/** One accepted socket, on which Jetty may speak several protocols in turn. */
final class JettyConnection extends TrackedConnection {
  final JettyConnector owner;
  private final @Nullable SocketChannel channel;

  /** Null only until Jetty reports the first protocol. */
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
      JettyHttp2Session made = JettyHttp2Session.of(next, owner.attachment());
      session = made;
      if (made != null) {
        speaks(made);
      }
    }
  }

  @Override
  protected boolean hasSentMuch() {
    return sentMuchBefore || (protocol != null && protocol.getBytesOut() > Deliveries.SMALL);
  }

  @Override
  protected long nanosSinceWrite() {
    EndPoint socket = protocol == null ? null : protocol.getEndPoint();
    while (socket instanceof EndPoint.Wrapper wrapper) {
      socket = wrapper.unwrap();
    }
    return socket instanceof IdleTimeout timed
        ? TimeUnit.MILLISECONDS.toNanos(timed.getIdleFor())
        : 0;
  }

  /** Whether HTTP/1 has read a part or all of a request that no handler has seen. */
  @Override
  protected boolean hasPartialRequest() {
    HttpParser parser = JettyInternals.Parser.of(protocol, owner.attachment()::warn);
    return parser != null && !parser.isStart() && !parser.isTerminated();
  }

  /** An idle connection is registered for reading, so one that is not has a read under way. */
  @Override
  protected boolean isReading() {
    Connection current = protocol;
    HttpParser parser = JettyInternals.Parser.of(current, owner.attachment()::warn);
    return current != null
        && current.getEndPoint().isOpen()
        && !current.getEndPoint().isFillInterested()
        && parser != null
        && parser.isStart();
  }

  @Override
  protected boolean isWebSocket() {
    return protocol != null && WebSockets.isOne(protocol);
  }

  @Override
  protected void close() {
    IO.close(protocol != null ? protocol.getEndPoint() : channel);
  }
}
