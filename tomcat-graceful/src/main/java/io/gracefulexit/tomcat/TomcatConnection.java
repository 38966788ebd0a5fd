package io.gracefulexit.tomcat;

import io.gracefulexit.connection.LingeringClose;
import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.host.Admission;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.coyote.Processor;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler;
import org.apache.tomcat.util.net.AbstractEndpoint.Handler.SocketState;
import org.apache.tomcat.util.net.NioChannel;
import org.apache.tomcat.util.net.NioEndpoint;
import org.apache.tomcat.util.net.SecureNioChannel;
import org.apache.tomcat.util.net.SocketEvent;
import org.apache.tomcat.util.net.SocketWrapperBase;
import org.jspecify.annotations.Nullable;

/** One accepted socket, on which Tomcat may speak several protocols in turn. */
final class TomcatConnection extends TrackedConnection {
  final TomcatConnector owner;
  private final @Nullable SocketWrapperBase<NioChannel> socket;
  private final @Nullable SocketChannel channel;
  private volatile @Nullable TomcatHttp2Session session;
  private volatile @Nullable TomcatWebSocket webSocket;
  private volatile @Nullable LingeringSocket lingering;
  private volatile boolean processing;
  private volatile boolean usedSendfile;
  private volatile boolean outputShut;

  /** Set by a request for the end of the event in which that request ends. */
  private @Nullable LingeringClose lastResponse;

  /**
   * It is only compared with a threshold, so an update that is lost between streams is harmless.
   */
  private long bytesOut;

  TomcatConnection(TomcatConnector owner, @Nullable SocketWrapperBase<NioChannel> socket) {
    this(owner, socket, socket == null ? null : socket.getSocket().getIOChannel());
  }

  private TomcatConnection(
      TomcatConnector owner,
      @Nullable SocketWrapperBase<NioChannel> socket,
      @Nullable SocketChannel channel) {
    super(owner, channel);
    this.owner = owner;
    this.socket = socket;
    this.channel = channel;
  }

  /** Handles one event of the socket. Tomcat holds the socket's lock meanwhile. */
  SocketState process(SocketEvent event, Handler<NioChannel> tomcat) {
    LingeringSocket dropping = lingering;
    TomcatWebSocket upgraded = webSocket;
    if (dropping != null) {
      return event == SocketEvent.OPEN_READ ? dropping.read() : SocketState.CLOSED;
    } else if (upgraded != null) {
      return upgraded.process(event, () -> tomcat.process(socket, event));
    }
    processing = true;
    try {
      SocketState state = tomcat.process(socket, event);
      noteUpgrade();
      LingeringClose last = lastResponse;
      return state == SocketState.CLOSED && last != null ? startLingering(last).read() : state;
    } finally {
      processing = false;
    }
  }

  private void noteUpgrade() {
    Object handler =
        currentProcessor() instanceof Processor processor && processor.isUpgrade()
            ? processor.getUpgradeToken().getHttpUpgradeHandler()
            : null;
    TomcatWebSocket opening = webSocket;
    if (opening != null && !opening.opened()) {
      webSocket = null;
    } else if (handler != null && TomcatInternals.isOfHttp2(handler)) {
      TomcatInternals.Http2 members = owner.use(TomcatInternals.Http2.FOUND);
      if (members != null) {
        http2(members, handler);
      } else {
        leaveToTomcat();
      }
    }
  }

  /** The drain can't follow the socket's new protocol, and would take the socket for idle. */
  private void leaveToTomcat() {
    closed();
  }

  private @Nullable Object currentProcessor() {
    return socket == null ? null : socket.getCurrentProcessor();
  }

  /** Returns the connection's HTTP/2 session, or null if its socket is not tracked. */
  @Nullable TomcatHttp2Session http2(TomcatInternals.Http2 members, Object handler) {
    if (session == null && socket != null) {
      synchronized (this) {
        if (session == null) {
          TomcatHttp2Session made =
              new TomcatHttp2Session(members, handler, owner, this::clientIsLeaving);
          session = made;
          speaks(made);
        }
      }
    }
    return session;
  }

  /** A 101 is being committed. For a WebSocket, {@code onOpen} follows in the same event. */
  void upgrades(Object handler, String path) {
    if (socket == null || webSocket != null || !TomcatInternals.isWebSocket(handler)) {
      return;
    }
    TomcatInternals.WebSocket members = owner.use(TomcatInternals.WebSocket.FOUND);
    if (members == null) {
      leaveToTomcat();
    } else if (owner.retain()) {
      webSocket =
          owner
              .webSockets()
              .add(tracked -> new TomcatWebSocket(this, tracked, members, handler, path));
    }
  }

  void wrote(long bytes) {
    bytesOut += bytes;
  }

  void sendsFile(long bytes) {
    wrote(bytes);
    usedSendfile = true;
  }

  /**
   * The request that is ending was the connection's last. Returns whether the close will linger.
   */
  boolean lastResponseSent(Admission admission, boolean small, boolean bodyRead) {
    if (socket != null) {
      lastResponse = linger(admission, small, bodyRead);
    }
    return socket != null;
  }

  /** Takes the socket over from Tomcat, and tells the client that nothing more will come. */
  LingeringSocket startLingering(LingeringClose close) {
    LingeringSocket taken =
        new LingeringSocket(Objects.requireNonNull(socket), Objects.requireNonNull(channel), close);
    lingering = taken;
    shutDownOutput();
    return taken;
  }

  /** Whether a write has found the socket's buffer full, and waits for room. */
  boolean isWriteBlocked() {
    return socket instanceof NioEndpoint.NioSocketWrapper nio
        && !nio.isClosed()
        && (nio.interestOps() & SelectionKey.OP_WRITE) != 0;
  }

  /** Changes whenever Tomcat writes to the socket. */
  long lastWrite() {
    return socket instanceof NioEndpoint.NioSocketWrapper nio ? nio.getLastWrite() : 0;
  }

  /** Makes a blocked write fail, as if its client had left. A close would not wake the writer. */
  void failBlockedWrite() {
    try {
      Objects.requireNonNull(channel).shutdownOutput();
    } catch (IOException closedAlready) {
      // Then the write has failed already.
    }
  }

  /** If so, a further request could get no response. */
  boolean isOutputShut() {
    return outputShut;
  }

  void shutDownOutput() {
    try {
      if (socket != null && channel != null) {
        outputShut = true;
        if (socket.getSocket() instanceof SecureNioChannel tls) {
          // Unlike the plain channel's close, this only sends close_notify.
          tls.close();
        }
        channel.shutdownOutput();
      }
    } catch (IOException clientHasLeft) {
      close();
    }
  }

  /** Tomcat is closing the socket. */
  void released() {
    TomcatWebSocket upgraded = webSocket;
    closed();
    if (upgraded != null) {
      upgraded.disconnected();
    }
  }

  @Override
  protected boolean hasSentMuch() {
    return bytesOut > Deliveries.SMALL || webSocket != null;
  }

  /** Tomcat sends a file after its request has ended, and has no event for the end of that. */
  @Override
  protected boolean isSending() {
    TomcatHttp2Session http2 = session;
    return usedSendfile
        && (http2 != null
            ? http2.hasStreams()
            : socket instanceof NioEndpoint.NioSocketWrapper nio
                && !nio.isClosed()
                && nio.getSendfileData() != null);
  }

  /** Tomcat keeps the time of day here, which may have been set back since. */
  @Override
  protected long nanosSinceWrite() {
    return socket instanceof NioEndpoint.NioSocketWrapper nio
        ? TimeUnit.MILLISECONDS.toNanos(
            Math.max(0, System.currentTimeMillis() - nio.getLastWrite()))
        : 0;
  }

  /** Between events, a socket keeps its processor only if it is in the middle of a request. */
  @Override
  protected boolean hasPartialRequest() {
    return processing
        || (currentProcessor() instanceof Processor processor && !processor.isUpgrade());
  }

  @Override
  protected boolean isWebSocket() {
    return webSocket != null;
  }

  @Override
  protected void close() {
    if (socket != null) {
      outputShut = true;
      socket.close();
    }
  }
}
