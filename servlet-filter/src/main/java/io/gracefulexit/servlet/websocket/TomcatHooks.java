package io.gracefulexit.servlet.websocket;

import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.Endpoint;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tomcat's frame reader copies the session's handler as a message begins, and then asks its
 * transformation for the payload. A proxy of the transformation wraps that copy. So a handler is
 * followed whenever it was added, and the session still lists and removes the application's own.
 *
 * <p>Two final fields are written. The only fields on a message's way that are not final are the
 * session's handlers, and an application could no longer remove a handler that was wrapped there.
 */
final class TomcatHooks {
  private final Object reader;
  private final Field copy;
  private final Class<?> sizeLimited;
  private final TrackedWebSocket socket;
  private @Nullable Object handler;
  private @Nullable Object wrapper;

  private TomcatHooks(Object reader, String field, Class<?> sizeLimited, TrackedWebSocket socket)
      throws NoSuchFieldException {
    this.reader = reader;
    this.copy = PrivateMembers.writableField(reader.getClass(), field);
    this.sizeLimited = sizeLimited;
    this.socket = socket;
  }

  /** If this method throws, the session is unchanged. */
  static Hooks install(Session session, TrackedWebSocket socket)
      throws ReflectiveOperationException {
    Class<?> type = session.getClass();
    Class<?> sizeLimited =
        Class.forName(
            type.getPackageName() + ".WrappedMessageHandler", false, type.getClassLoader());
    Object reader = Reflection.read(session, "wsFrame");
    TomcatHooks text = new TomcatHooks(reader, "textMsgHandler", sizeLimited, socket);
    TomcatHooks binary = new TomcatHooks(reader, "binaryMsgHandler", sizeLimited, socket);
    Field transformationField = PrivateMembers.finalField(reader.getClass(), "transformation");
    Object transformation = transformationField.get(reader);
    Field endpointField = PrivateMembers.finalField(type, "localEndpoint");
    Endpoint endpoint = (Endpoint) endpointField.get(session);
    Runnable afterClose =
        () -> {
          try {
            // Tomcat next destroys what is in this field, which must be the application's object.
            endpointField.set(session, endpoint);
          } catch (IllegalAccessException e) {
            throw new IllegalStateException("The field was set before", e);
          } finally {
            socket.closed();
          }
        };

    transformationField.set(
        reader,
        Reflection.proxy(
            transformationField.getType(),
            (proxy, method, arguments) -> {
              if (method.getName().equals("getMoreData")) {
                text.wrapCopy();
                binary.wrapCopy();
              }
              return Reflection.forward(transformation, method, arguments);
            }));
    endpointField.set(session, new TrackedEndpoint(endpoint, socket, afterClose));
    return Hooks.COMPLETE;
  }

  @SuppressWarnings("ReferenceEquality") // An equal handler is still another object to call.
  private void wrapCopy() throws IllegalAccessException {
    Object current = copy.get(reader);
    if (current != null && current != wrapper) {
      if (current != handler) {
        handler = current;
        wrapper = wrap((MessageHandler) current);
      }
      copy.set(reader, wrapper);
    }
  }

  /** Tomcat asks the handler of an annotated method for its {@code maxMessageSize}. */
  private Object wrap(MessageHandler original) {
    TrackedHandler tracked = TrackedHandler.of(original, socket, false);
    if (!sizeLimited.isInstance(original)) {
      return tracked;
    }
    List<Class<?>> types = new ArrayList<>(List.of(sizeLimited, MessageHandler.Whole.class));
    if (original instanceof MessageHandler.Partial) {
      types.add(MessageHandler.Partial.class);
    }
    return Proxy.newProxyInstance(
        sizeLimited.getClassLoader(),
        types.toArray(Class<?>[]::new),
        (proxy, method, arguments) ->
            Reflection.forward(
                method.getDeclaringClass().equals(sizeLimited) ? original : tracked,
                method,
                arguments));
  }
}
