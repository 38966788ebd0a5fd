package io.gracefulexit.jetty;

import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.function.Consumer;
import org.eclipse.jetty.http.HttpParser;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.server.Server;
import org.jspecify.annotations.Nullable;

/**
 * All that the module needs beyond Jetty's public API, with one class for each {@link Capability}.
 * A class looks for its members when it is first used, so the start pays for none, and an optional
 * jar may be absent. No field is written.
 */
final class JettyInternals {
  private JettyInternals() {}

  /** The parser of an HTTP/1 connection, which tells half a request head from silence. */
  static final class Parser {
    private static final Capability<Method> GETTER =
        Capability.probe(
            "A drain will take a connection with half a request head for an idle one, and close it after lastRequestWindow. That request never runs.",
            () ->
                PrivateMembers.method(
                    Class.forName(
                        "org.eclipse.jetty.server.internal.HttpConnection",
                        false,
                        Server.class.getClassLoader()),
                    "getParser",
                    0));

    private Parser() {}

    /** Returns null for another protocol. */
    static @Nullable HttpParser of(@Nullable Connection connection, Consumer<String> warn) {
      Method getter = GETTER.findOrWarn(warn).orElse(null);
      try {
        return getter != null && getter.getDeclaringClass().isInstance(connection)
            ? (HttpParser) getter.invoke(connection)
            : null;
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("Can't call " + getter, e);
      }
    }
  }

  /** An HTTP/2 session's count of streams. Jetty keeps a session open while that is above 0. */
  record StreamCount(Field state, Method created, Method destroyed) {
    static final Capability<StreamCount> FOUND =
        Capability.probe(
            "A slow HTTP/2 client that answers the GOAWAY with its own may lose the end of its last response.",
            () -> {
              Field state =
                  PrivateMembers.field(
                      Class.forName("org.eclipse.jetty.http2.HTTP2Session"), "streamsState");
              return new StreamCount(
                  state,
                  PrivateMembers.method(state.getType(), "onStreamCreated", 0),
                  PrivateMembers.method(state.getType(), "onStreamDestroyed", 0));
            });

    /** Adds one to the count, and returns what takes it off again. */
    Runnable addOne(Object session) {
      Object count = PrivateMembers.read(state, session);
      return call(created, count) ? () -> call(destroyed, count) : () -> {};
    }

    private static boolean call(Method change, Object count) {
      try {
        change.invoke(count);
        return true;
      } catch (ReflectiveOperationException closeFailed) {
        // The end of the window closes the connection instead.
        return false;
      }
    }
  }

  /** The way from a WebSocket's connection to its session. */
  static final class WebSocketSession {
    static final Capability<Field> FOUND =
        Capability.probe(
            "Jetty will close WebSockets its own way, with 1001, and a drain won't wait for their callbacks or their queued messages.",
            () ->
                PrivateMembers.field(
                    Class.forName("org.eclipse.jetty.websocket.core.WebSocketConnection"),
                    "coreSession"));

    private WebSocketSession() {}
  }

  /**
   * The sinks of a WebSocket API's frame handler. A sink runs a handler that takes a {@code Reader}
   * or an {@code InputStream} on another thread, where that handler outlasts its frames.
   *
   * @param dispatch the future of the handler that a sink is running
   * @param decoded the sink inside one of the Jakarta API's, or null for Jetty's own API
   */
  record Sinks(Field text, Field binary, Field dispatch, @Nullable Field decoded) {
    private static final ClassValue<Capability<Sinks>> BY_FRAME_HANDLER =
        new ClassValue<>() {
          @Override
          protected Capability<Sinks> computeValue(Class<?> type) {
            return Capability.probe(
                "A drain won't wait for WebSocket handlers that take a Reader or an InputStream.",
                () -> find(type));
          }
        };

    private static Sinks find(Class<?> frameHandler) throws ReflectiveOperationException {
      Field text = PrivateMembers.field(frameHandler, "textSink");
      Class<?> api = text.getDeclaringClass();
      return new Sinks(
          text,
          PrivateMembers.field(frameHandler, "binarySink"),
          PrivateMembers.field(
              Class.forName("org.eclipse.jetty.websocket.core.messages.DispatchedMessageSink"),
              "dispatchComplete"),
          api.getSimpleName().startsWith("Jetty")
              ? null
              : PrivateMembers.field(
                  Class.forName(
                      api.getPackageName() + ".messages.AbstractDecodedMessageSink",
                      false,
                      api.getClassLoader()),
                  "_messageSink"));
    }

    /** Returns null also for a frame handler that is written to Jetty's core API, with no sinks. */
    static @Nullable Sinks of(Object frameHandler, Consumer<String> warn) {
      Class<?> type = frameHandler.getClass();
      Capability<Sinks> sinks = BY_FRAME_HANDLER.get(type);
      boolean ofAnApi = type.getName().endsWith("WebSocketFrameHandler");
      return (ofAnApi ? sinks.findOrWarn(warn) : sinks.find()).orElse(null);
    }

    /** The present sink for a type of message, if it runs its handler on another thread. */
    @Nullable Object dispatching(Object frameHandler, boolean forText) {
      Object sink = PrivateMembers.read(forText ? text : binary, frameHandler);
      if (decoded != null && decoded.getDeclaringClass().isInstance(sink)) {
        sink = PrivateMembers.read(decoded, sink);
      }
      return dispatch.getDeclaringClass().isInstance(sink) ? sink : null;
    }
  }
}
