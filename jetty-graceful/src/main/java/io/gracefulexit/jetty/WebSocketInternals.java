package io.gracefulexit.jetty;

import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import java.lang.reflect.Field;
import java.net.URI;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.websocket.core.CloseStatus;
import org.eclipse.jetty.websocket.core.CoreSession;
import org.eclipse.jetty.websocket.core.Frame;
import org.eclipse.jetty.websocket.core.FrameHandler;
import org.eclipse.jetty.websocket.core.OpCode;
import org.eclipse.jetty.websocket.core.WebSocketCoreSession;
import org.eclipse.jetty.websocket.core.messages.DispatchedMessageSink;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a Jetty session and its frame handler, through which every WebSocket API calls the
 * application. Jetty has no public way to that place, so this class holds the reflection. It can't
 * be loaded without Jetty's WebSocket jars.
 */
final class WebSocketInternals implements FrameHandler {
  private final WebSocketCoreSession session;
  private final FrameHandler handler;
  private final TrackedWebSocket socket;
  private final Consumer<String> warn;
  private final Sink text;
  private final Sink binary;

  /**
   * Begun before Jetty calls {@link #onOpen}, because the session can't send a close until then.
   */
  private volatile @Nullable RunningCallback opening;

  /** Where the frames of a message are going, until its last frame has come. */
  private volatile @Nullable DispatchedMessageSink unfinishedStream;

  private volatile boolean closeReceived;
  private volatile boolean disconnected;

  private WebSocketInternals(
      WebSocketCoreSession session, TrackedWebSocket socket, Consumer<String> warn) {
    this.session = session;
    this.handler = session.getHandler();
    this.socket = socket;
    this.warn = warn;
    this.text = new Sink(find(handler.getClass(), "textSink"));
    this.binary = new Sink(find(handler.getClass(), "binarySink"));
  }

  /** Call it before the session opens. If it throws, the session is unchanged. */
  static WebSocketInternals install(
      Connection connection, TrackedWebSocket socket, Consumer<String> warn)
      throws ReflectiveOperationException {
    WebSocketCoreSession session =
        (WebSocketCoreSession) field(connection.getClass(), "coreSession").get(connection);
    WebSocketInternals internals = new WebSocketInternals(session, socket, warn);
    field(WebSocketCoreSession.class, "handler").set(session, internals);
    internals.opening = socket.beginCallback(Thread.currentThread());
    return internals;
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

  void close(int code, Callback sent) {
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
   * Jetty reports the end of the connection before it calls {@link #onClosed}, so the socket's end
   * is normally left to that method. But after the peer's close frame the application has had its
   * {@code onClose}, and {@link #onClosed} never comes unless the application completes a callback.
   */
  void disconnected() {
    disconnected = true;
    if (closeReceived) {
      socket.closed();
    }
  }

  @Override
  public void onOpen(CoreSession opened, Callback callback) {
    socket.run(
        () -> {
          endOpening();
          handler.onOpen(opened, callback);
        });
  }

  private void endOpening() {
    if (opening != null) {
      opening.end();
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
      note(frame);
      handler.onFrame(frame, callback);
    } finally {
      running.end();
    }
  }

  private void note(Frame frame) {
    if (frame.getOpCode() == OpCode.TEXT) {
      unfinishedStream = text.trackStream();
    } else if (frame.getOpCode() == OpCode.BINARY) {
      unfinishedStream = binary.trackStream();
    } else if (frame.getOpCode() == OpCode.CLOSE) {
      closeReceived = true;
      if (disconnected) {
        socket.closed();
      }
    }
    if (frame.isDataFrame() && frame.isFin()) {
      unfinishedStream = null;
    }
  }

  @Override
  public void onError(Throwable cause, Callback callback) {
    socket.run(() -> handler.onError(cause, callback));
  }

  @Override
  public void onClosed(CloseStatus status, Callback callback) {
    try {
      socket.run(() -> handler.onClosed(status, callback));
      DispatchedMessageSink stream = unfinishedStream;
      if (stream != null) {
        // Jetty would leave the handler waiting for the rest of its message, and the drain with it.
        stream.fail(new ClosedChannelException());
      }
    } finally {
      socket.closed();
      // A session that fails before it has opened never calls onOpen.
      endOpening();
    }
  }

  @Override
  public String toString() {
    return handler.toString();
  }

  /**
   * The frame handler's field for one type of message. A handler that takes a {@code Reader} or an
   * {@code InputStream} runs on its sink's executor, and so outlasts {@link #onFrame}.
   */
  private final class Sink {
    /** Null for a frame handler of Jetty's core API, which has no sinks. */
    private final @Nullable Field field;

    private @Nullable Object seen;
    private @Nullable DispatchedMessageSink stream;

    Sink(@Nullable Field field) {
      this.field = field;
    }

    /** Looks at each message, since an application may change its handlers at any time. */
    @SuppressWarnings("ReferenceEquality") // Each sink object has an executor of its own.
    @Nullable DispatchedMessageSink trackStream() {
      try {
        Object sink = field == null ? null : field.get(handler);
        if (sink != seen) {
          seen = sink;
          stream = null;
          // The Jakarta API wraps each sink in another, which decodes.
          Field inner = sink == null ? null : find(sink.getClass(), "_messageSink");
          if ((inner == null ? sink : inner.get(sink)) instanceof DispatchedMessageSink found) {
            Field executor = field(DispatchedMessageSink.class, "executor");
            executor.set(found, socket.track((Executor) executor.get(found)));
            stream = found;
          }
        }
      } catch (ReflectiveOperationException | RuntimeException e) {
        warn.accept("A drain won't wait for WebSocket handlers that read a stream: " + e);
      }
      return stream;
    }
  }

  private static Field field(Class<?> type, String name) throws NoSuchFieldException {
    Field field = type.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  private static @Nullable Field find(Class<?> type, String name) {
    for (Class<?> each = type; each != null; each = each.getSuperclass()) {
      for (Field field : each.getDeclaredFields()) {
        if (field.getName().equals(name) && field.trySetAccessible()) {
          return field;
        }
      }
    }
    return null;
  }
}
