package io.gracefulexit.tomcat;

import java.io.IOException;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.BiPredicate;
import org.apache.catalina.connector.Connector;
import org.apache.coyote.CloseNowException;
import org.jspecify.annotations.Nullable;

/**
 * The fields and methods that Tomcat's public API doesn't offer. All of this adapter's reflection
 * is here. If one is missing, every connector is drained as far as the public API allows.
 */
enum TomcatInternals {
  ENDPOINT("coyote.AbstractProtocol", "endpoint"),
  LISTENER("tomcat.util.net.NioEndpoint", "serverSock"),
  ADOPT_SOCKET("tomcat.util.net.NioEndpoint", "setSocketOptions()"),
  CONNECTION_LIMIT("tomcat.util.net.AbstractEndpoint", "connectionLimitLatch"),
  MAX_CONNECTIONS("tomcat.util.net.AbstractEndpoint", "maxConnections"),
  BIND_STATE("tomcat.util.net.AbstractEndpoint", "bindState"),
  ACCEPTOR("tomcat.util.net.AbstractEndpoint", "acceptor"),
  ACCEPTOR_STATE("tomcat.util.net.Acceptor", "state"),
  REQUEST_HOOK("coyote.Request", "hook"),
  RESPONSE_HOOK("coyote.Response", "hook"),
  RESPONSE_OUTPUT("coyote.Response", "outputBuffer"),
  PROCESSOR_SOCKET("coyote.AbstractProcessor", "socketWrapper"),
  STREAM("coyote.http2.StreamProcessor", "stream"),
  STREAM_SESSION("coyote.http2.StreamProcessor", "handler"),
  FAIL_STREAM("coyote.http2.Stream", "doStreamCancel()"),
  CLOSE_STREAM("coyote.http2.Stream", "close()"),
  SEND_GOAWAY("coyote.http2.Http2UpgradeHandler", "writeGoAwayFrame()"),
  FRAME_PARSER("coyote.http2.Http2UpgradeHandler", "parser"),
  PARSED_FRAMES("coyote.http2.Http2Parser", "output"),
  LAST_STREAM_ID("coyote.http2.Http2UpgradeHandler", "maxProcessedStreamId"),
  STREAM_COUNT("coyote.http2.Http2UpgradeHandler", "activeRemoteStreamCount"),
  /** The parts from here on are optional. Without this one, a stop after the deadline is slower. */
  UNLOAD_DELAY("catalina.core.StandardWrapper", "unloadDelay"),
  /** An embedded Tomcat may come without its WebSocket jar. */
  WEB_SOCKET_SESSION("tomcat.websocket.server.WsHttpUpgradeHandler", "wsSession"),
  FRAME_READER("tomcat.websocket.WsSession", "wsFrame"),
  AWAITS_FRAME("tomcat.websocket.WsFrameBase", "continuationExpected"),
  FRAME_LENGTH("tomcat.websocket.WsFrameBase", "payloadLength"),
  FRAME_BYTES_READ("tomcat.websocket.WsFrameBase", "payloadWritten");

  /** The first part that can't be reached, or null. */
  static final @Nullable TomcatInternals MISSING =
      Arrays.stream(values())
          .filter(part -> part.member == null && part.compareTo(UNLOAD_DELAY) < 0)
          .findFirst()
          .orElse(null);

  @SuppressWarnings("ImmutableEnumChecker") // Its one mutable flag is set before it is stored.
  private final @Nullable AccessibleObject member;

  TomcatInternals(String type, String name) {
    this.member = find("org.apache." + type, name);
  }

  private static @Nullable AccessibleObject find(String typeName, String name) {
    try {
      Class<?> type = Class.forName(typeName, false, Connector.class.getClassLoader());
      AccessibleObject found;
      if (name.endsWith("()")) {
        found =
            Arrays.stream(type.getDeclaredMethods())
                .filter(each -> name.equals(each.getName() + "()"))
                .findFirst()
                .orElseThrow();
      } else {
        found = type.getDeclaredField(name);
      }
      found.setAccessible(true);
      return found;
    } catch (ReflectiveOperationException | RuntimeException | LinkageError hidden) {
      return null;
    }
  }

  boolean isPresent() {
    return member != null;
  }

  /** Whether the object is of the class that has this field. */
  boolean isIn(Object owner) {
    return member instanceof Field field && field.getDeclaringClass().isInstance(owner);
  }

  /** Reads the field, which may hold null. */
  @SuppressWarnings({
    "unchecked",
    "TypeParameterUnusedInFormals"
  }) // Each caller knows its field's type.
  <T> T get(Object owner) {
    try {
      return (T) field().get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(name(), e);
    }
  }

  /** Reads an optional field, or returns the fallback if this Tomcat lacks it. */
  <T> T getOr(Object owner, T fallback) {
    return isPresent() ? get(owner) : fallback;
  }

  void set(Object owner, Object value) {
    try {
      field().set(owner, value);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(name(), e);
    }
  }

  /**
   * Wraps the object in a field whose type is an interface.
   *
   * @param takes gets each call's method name and arguments, and returns whether to drop the call
   */
  void intercept(Object owner, BiPredicate<String, Object[]> takes) {
    Object original = get(owner);
    Class<?> type = field().getType();
    InvocationHandler calls =
        (proxy, method, arguments) -> {
          try {
            method.setAccessible(true);
            return takes.test(method.getName(), arguments)
                ? null
                : method.invoke(original, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    set(owner, Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, calls));
  }

  /** Sets a field whose type is an enum that only Tomcat can name. */
  void setConstant(Object owner, String constant) {
    set(owner, constantOf(field().getType(), constant));
  }

  /**
   * Calls the method. What it throws, such as for a client that has left, becomes an I/O failure.
   */
  @Nullable Object call(Object owner, @Nullable Object... arguments) throws IOException {
    try {
      return ((Method) Objects.requireNonNull(member)).invoke(owner, arguments);
    } catch (ReflectiveOperationException e) {
      throw e.getCause() instanceof IOException thrown ? thrown : new IOException(name(), e);
    }
  }

  /**
   * Marks an HTTP/2 stream as failed, so that Tomcat will reset it with the error of this name.
   *
   * @param atOnce whether to reset it now, and not when its request returns
   */
  static void failStream(Object processor, String error, boolean atOnce) throws IOException {
    Object stream = STREAM.get(processor);
    Class<?> errors = ((Method) Objects.requireNonNull(FAIL_STREAM.member)).getParameterTypes()[1];
    try {
      FAIL_STREAM.call(stream, "The server is shutting down", constantOf(errors, error));
    } catch (CloseNowException always) {
      if (atOnce) {
        CLOSE_STREAM.call(stream, always.getCause());
      }
    }
  }

  private Field field() {
    return (Field) Objects.requireNonNull(member);
  }

  private static Object constantOf(Class<?> type, String name) {
    return Arrays.stream(type.getEnumConstants())
        .filter(each -> ((Enum<?>) each).name().equals(name))
        .findFirst()
        .orElseThrow();
  }
}
