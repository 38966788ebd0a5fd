package io.gracefulexit.tomcat;

import static io.gracefulexit.host.PrivateMembers.field;
import static io.gracefulexit.host.PrivateMembers.finalField;
import static io.gracefulexit.host.PrivateMembers.method;
import static io.gracefulexit.host.PrivateMembers.read;
import static io.gracefulexit.host.PrivateMembers.writableField;
import static io.gracefulexit.host.PrivateMembers.write;

import io.gracefulexit.host.Capability;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.coyote.AbstractProcessor;
import org.apache.coyote.AbstractProtocol;
import org.apache.coyote.CloseNowException;
import org.apache.coyote.Request;
import org.apache.coyote.Response;
import org.apache.tomcat.util.net.Acceptor;
import org.apache.tomcat.util.net.NioEndpoint;
import org.jspecify.annotations.Nullable;

/**
 * All that the listener needs beyond Tomcat's public API, with one record for each {@link
 * Capability}. A record looks for its members when it is first used, so the start loads nothing of
 * HTTP/2 or WebSockets.
 */
final class TomcatInternals {
  private TomcatInternals() {}

  /** The place between a request and its processor, where commits and writes pass. */
  record Hooks(Field ofRequest, Field ofResponse, Field output) {
    static final Capability<Hooks> FOUND =
        Capability.probe(
            "A drain will only let requests finish, and leave connections, event streams and WebSockets to Tomcat.",
            () ->
                new Hooks(
                    writableField(Request.class, "hook"),
                    writableField(Response.class, "hook"),
                    field(Response.class, "outputBuffer")));
  }

  /** The way from a connector to its endpoint, and from a processor to its socket. */
  record Sockets(Field endpoint, Field ofProcessor) {
    static final Capability<Sockets> FOUND =
        Capability.probe(
            "A drain will let requests finish and end event streams, but leave connections and WebSockets to Tomcat.",
            () ->
                new Sockets(
                    field(AbstractProtocol.class, "endpoint"),
                    field(AbstractProcessor.class, "socketWrapper")));
  }

  /** What it takes to close a port, and serve the connections in its accept queue. */
  record Port(
      Field socket,
      Method adopt,
      Field limit,
      Field acceptor,
      Field acceptorState,
      Field bindState,
      Object closedOnStop) {
    static final Capability<Port> FOUND =
        Capability.probe(
            "Tomcat will close its ports its own way, which resets the connections in their accept queues.",
            () -> {
              Field bindState = writableField(NioEndpoint.class, "bindState");
              return new Port(
                  field(NioEndpoint.class, "serverSock"),
                  method(NioEndpoint.class, "setSocketOptions", 1),
                  writableField(NioEndpoint.class, "connectionLimitLatch"),
                  field(NioEndpoint.class, "acceptor"),
                  writableField(Acceptor.class, "state"),
                  bindState,
                  constant(bindState.getType(), "SOCKET_CLOSED_ON_STOP"));
            });

    void handOver(NioEndpoint endpoint, SocketChannel connection) throws IOException {
      if (!Objects.equals(call(adopt, endpoint, connection), true)) {
        throw new IOException("Tomcat has not taken the connection, and has logged why");
      }
    }

    /** Makes Tomcat's stop expect the closed socket, and its next start bind a new one. */
    void markClosed(NioEndpoint endpoint) {
      // Tomcat would try to wake a running acceptor with a connection, and log that it can't.
      write(acceptorState, read(acceptor, endpoint), Acceptor.AcceptorState.PAUSED);
      write(bindState, endpoint, closedOnStop);
    }
  }

  /** The streams and the GOAWAY of an HTTP/2 connection, whose session is its upgrade handler. */
  record Http2(
      Field stream,
      Field session,
      Method cancel,
      Method close,
      Method goAway,
      Field lastStream,
      Field streamCount,
      Object refused,
      Object cancelled) {
    static final Capability<Http2> FOUND =
        Capability.probe(
            "A drain will let HTTP/2 requests finish, but leave their connections and GOAWAYs to Tomcat.",
            () -> {
              Class<?> processor = type("coyote.http2.StreamProcessor");
              Class<?> stream = type("coyote.http2.Stream");
              Class<?> session = type("coyote.http2.Http2UpgradeHandler");
              Method cancel = method(stream, "doStreamCancel", 2);
              return new Http2(
                  field(processor, "stream"),
                  field(processor, "handler"),
                  cancel,
                  method(stream, "close", 1),
                  method(session, "writeGoAwayFrame", 3),
                  field(session, "maxProcessedStreamId"),
                  field(session, "activeRemoteStreamCount"),
                  constant(cancel.getParameterTypes()[1], "REFUSED_STREAM"),
                  constant(cancel.getParameterTypes()[1], "CANCEL"));
            });

    void sendGoAway(Object handler, int lastServed) throws IOException {
      call(goAway, handler, lastServed, 0L, null);
    }

    boolean hasStreams(Object handler) {
      AtomicInteger open = read(streamCount, handler);
      return open.get() > 0;
    }

    /**
     * Resets a processor's stream.
     *
     * @param neverRan whether to tell the client that a retry is safe, once the request returns. If
     *     not, the stream is cancelled at once.
     */
    void reset(Object processor, boolean neverRan) throws IOException {
      Object open = read(stream, processor);
      try {
        call(cancel, open, "The server is shutting down", neverRan ? refused : cancelled);
      } catch (CloseNowException always) {
        if (!neverRan) {
          call(close, open, always.getCause());
        }
      }
    }
  }

  /**
   * The place between an HTTP/2 connection's parser and its session. That field is final, and is
   * written all the same: a pending read is bound to the parser, so a new parser would come too
   * late. The write happens only when a GOAWAY is sent.
   */
  record ParsedFrames(Field parser, Field output) {
    static final Capability<ParsedFrames> FOUND =
        Capability.probe(
            "An HTTP/2 client that answers the GOAWAY with its own will lose its running requests, as on Tomcat alone.",
            () -> {
              Field parser = field(type("coyote.http2.Http2UpgradeHandler"), "parser");
              return new ParsedFrames(parser, finalField(parser.getType(), "output"));
            });

    /** Has the client's orderly GOAWAY run the task, and keeps that frame from Tomcat. */
    void divertGoAway(Object handler, Runnable instead) {
      Object frames = read(parser, handler);
      if (frames == null) {
        return;
      }
      Object tomcat = read(output, frames);
      InvocationHandler calls =
          (proxy, method, arguments) -> {
            if (method.getName().equals("goaway") && arguments[1].equals(0L)) {
              instead.run();
              return null;
            }
            try {
              method.setAccessible(true);
              return method.invoke(tomcat, arguments);
            } catch (InvocationTargetException e) {
              throw e.getCause();
            }
          };
      Class<?> type = output.getType();
      write(
          output,
          frames,
          Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, calls));
    }
  }

  /** The way from a WebSocket's upgrade handler to its session. */
  record WebSocket(Field session) {
    static final String HANDLER = "tomcat.websocket.server.WsHttpUpgradeHandler";

    static final Capability<WebSocket> FOUND =
        Capability.probe(
            "A drain won't wait for WebSockets or their callbacks. Tomcat closes them as it stops.",
            () -> new WebSocket(field(type(HANDLER), "wsSession")));
  }

  /** The state of a WebSocket's frame reader. */
  record MessageParts(Field reader, Field awaitsFrame, Field frameLength, Field bytesRead) {
    static final Capability<MessageParts> FOUND =
        Capability.probe(
            "A drain may close a WebSocket between the parts of a message.",
            () -> {
              Field reader = field(type("tomcat.websocket.WsSession"), "wsFrame");
              return new MessageParts(
                  reader,
                  field(reader.getType(), "continuationExpected"),
                  field(reader.getType(), "payloadLength"),
                  field(reader.getType(), "payloadWritten"));
            });

    boolean isMidMessage(Object session) {
      Object frames = read(reader, session);
      if (frames == null) {
        return false;
      }
      boolean betweenFrames = read(awaitsFrame, frames);
      long done = read(bytesRead, frames);
      long length = read(frameLength, frames);
      return betweenFrames || (done > 0 && done < length);
    }
  }

  /** Tells an HTTP/2 processor or upgrade handler by its package, whose classes are not public. */
  static boolean isOfHttp2(Object part) {
    return part.getClass().getName().startsWith("org.apache.coyote.http2.");
  }

  /** The class is compared by name, because an embedded Tomcat may lack its WebSocket jar. */
  static boolean isWebSocket(Object handler) {
    return handler.getClass().getName().equals("org.apache." + WebSocket.HANDLER);
  }

  private static Class<?> type(String name) throws ClassNotFoundException {
    return Class.forName("org.apache." + name, false, Request.class.getClassLoader());
  }

  /** A constant of an enum that only Tomcat can name. */
  private static Object constant(Class<?> type, String name) throws NoSuchFieldException {
    for (Object each : type.getEnumConstants()) {
      if (((Enum<?>) each).name().equals(name)) {
        return each;
      }
    }
    throw new NoSuchFieldException(type.getName() + "." + name);
  }

  /** What the method throws, such as for a client that has left, becomes an I/O failure. */
  private static @Nullable Object call(Method method, Object owner, @Nullable Object... arguments)
      throws IOException {
    try {
      return method.invoke(owner, arguments);
    } catch (ReflectiveOperationException e) {
      throw e.getCause() instanceof IOException thrown
          ? thrown
          : new IOException(method.getName(), e);
    }
  }
}
