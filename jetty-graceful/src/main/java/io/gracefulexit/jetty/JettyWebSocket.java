package io.gracefulexit.jetty;

import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.DispatchedCallback;
import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import java.net.URI;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.websocket.core.AbstractExtension;
import org.eclipse.jetty.websocket.core.CloseStatus;
import org.eclipse.jetty.websocket.core.Extension;
import org.eclipse.jetty.websocket.core.ExtensionConfig;
import org.eclipse.jetty.websocket.core.ExtensionStack;
import org.eclipse.jetty.websocket.core.Frame;
import org.eclipse.jetty.websocket.core.OpCode;
import org.eclipse.jetty.websocket.core.WebSocketConnection;
import org.eclipse.jetty.websocket.core.WebSocketCoreSession;
import org.eclipse.jetty.websocket.core.messages.DispatchedMessageSink;
import org.jspecify.annotations.Nullable;

/**
 * Follows one Jetty session as its last extension, through which every frame goes to the
 * application, by any WebSocket API. It can't be loaded without Jetty's WebSocket jars.
 */
final class JettyWebSocket extends AbstractExtension {
  /** Jetty shows neither the peer nor the application an extension whose name begins so. */
  private static final String NAME = "@graceful-exit";

  private final WebSocketCoreSession session;
  private final TrackedWebSocket socket;
  private final JettyInternals.@Nullable Sinks sinks;

  /** Where the frames of a message are going, until its last frame has come. */
  private volatile @Nullable DispatchedMessageSink unfinishedStream;

  /** The thread that is delivering the peer's close frame. */
  private volatile @Nullable Thread deliveringClose;

  private volatile boolean closeReceived;
  private volatile boolean disconnected;

  private JettyWebSocket(
      WebSocketCoreSession session, TrackedWebSocket socket, Consumer<String> warn) {
    this.session = session;
    this.socket = socket;
    this.sinks = JettyInternals.Sinks.of(session.getHandler(), warn);
  }

  /**
   * Call it as the connection opens, before the session does. If it throws, the session is
   * unchanged.
   */
  static JettyWebSocket install(
      Object coreSession, TrackedWebSocket socket, Consumer<String> warn) {
    WebSocketCoreSession session = (WebSocketCoreSession) coreSession;
    JettyWebSocket added = new JettyWebSocket(session, socket, warn);
    added.init(new ExtensionConfig(NAME), session.getWebSocketComponents());
    added.setCoreSession(session);
    ExtensionStack stack = session.getExtensionStack();
    List<Extension> others = stack.getExtensions();
    if (others.isEmpty()) {
      added.setNextIncomingFrames(stack.getNextIncoming());
      stack.initialize(added, stack.getNextOutgoing(), session);
    } else {
      AbstractExtension last = (AbstractExtension) others.get(others.size() - 1);
      added.setNextIncomingFrames(last.getNextIncoming());
      last.setNextIncomingFrames(added);
    }
    others.add(added);
    // This covers the time before the application's onOpen too, when no close can be sent yet.
    socket.beginUntilReturnFrom(WebSocketConnection.class.getName(), "onOpen");
    return added;
  }

  String path() {
    URI uri = session.getRequestURI();
    return uri == null ? "" : Objects.requireNonNullElse(uri.getRawPath(), "");
  }

  boolean isOutputOpen() {
    return session.isOutputOpen();
  }

  /** Completes when the messages that are queued now have been written. */
  void flush(Callback written) {
    if (session.isOutputOpen()) {
      session.flush(written);
    } else {
      written.succeeded();
    }
  }

  void sendClose(int code, Callback sent) {
    if (session.isOutputOpen()) {
      // Jetty takes 1001 and 1012 for errors: it drops queued messages and doesn't await the
      // answer. So the frame is a normal close to Jetty, and has the real code on the wire.
      Frame frame = CloseStatus.toFrame(CloseStatus.NORMAL);
      session.sendFrame(
          frame.setPayload(CloseStatus.asPayloadBuffer(code, "Server shutting down")), sent, false);
    } else {
      sent.succeeded();
    }
  }

  /**
   * Jetty reports the end of the connection before it calls {@link #close()}, so the socket's end
   * is normally left to that method. But after the peer's close frame the application has had its
   * {@code onClose}, and that call never comes unless the application completes a callback.
   */
  void disconnected() {
    disconnected = true;
    if (closeReceived) {
      socket.closed();
    }
  }

  @Override
  public void onFrame(Frame frame, Callback callback) {
    RunningCallback running =
        frame.isDataFrame()
            ? socket.beginMessage(frame.isFin())
            : socket.beginCallback(Thread.currentThread());
    if (running == null) {
      // Jetty must read on, or it would never find the peer's answer behind the dropped message.
      callback.succeeded();
      session.demand();
      return;
    }
    try {
      switch (frame.getOpCode()) {
        case OpCode.TEXT, OpCode.BINARY -> deliverFirst(frame, callback);
        case OpCode.CLOSE -> deliverClose(frame, callback);
        default -> {
          if (frame.isDataFrame() && frame.isFin()) {
            unfinishedStream = null;
          }
          super.onFrame(frame, callback);
        }
      }
    } finally {
      running.end();
    }
  }

  /** The sink is looked up for each message, since an application may change its handlers. */
  private void deliverFirst(Frame frame, Callback callback) {
    if (sinks == null
        || !(sinks.dispatching(session.getHandler(), frame.getOpCode() == OpCode.TEXT)
            instanceof DispatchedMessageSink stream)) {
      super.onFrame(frame, callback);
      return;
    }
    unfinishedStream = frame.isFin() ? null : stream;
    DispatchedCallback handler = new DispatchedCallback(socket);
    try {
      super.onFrame(
          frame,
          Callback.from(
              () -> {
                handler.frameWasRead();
                callback.succeeded();
              },
              callback::failed));
    } finally {
      handler.endsWith(PrivateMembers.read(sinks.dispatch(), stream));
    }
  }

  private void deliverClose(Frame frame, Callback callback) {
    closeReceived = true;
    if (disconnected) {
      socket.closed();
    }
    deliveringClose = Thread.currentThread();
    try {
      super.onFrame(frame, callback);
    } finally {
      deliveringClose = null;
    }
  }

  /** The session has ended. This thread calls the application's onError and onClose next. */
  @Override
  public void close() {
    if (!Thread.currentThread().equals(deliveringClose)) {
      socket.beginUntilReturnFrom(WebSocketCoreSession.class.getName(), "closeConnection");
    }
    try {
      DispatchedMessageSink stream = unfinishedStream;
      if (stream != null) {
        // Jetty would leave the handler waiting for the rest of its message, and the drain with it.
        stream.fail(new ClosedChannelException());
      }
    } finally {
      socket.closed();
    }
  }
}
