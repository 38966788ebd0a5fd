package io.gracefulexit.servlet.websocket;

import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.Endpoint;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Undertow looks each message's handler up in a map, which is replaced here. It runs callbacks on
 * the I/O thread, or with {@code dispatchToWorker} on an ordered executor, and releases the
 * endpoint after the last of them.
 *
 * <p>Three final fields are written, since Undertow keeps all of these in final fields. A change to
 * the map's entries alone would miss the handlers that are added later.
 */
final class UndertowHooks implements Hooks {
  private final boolean onWorker;

  private UndertowHooks(boolean onWorker) {
    this.onWorker = onWorker;
  }

  /** If this method throws, the session is unchanged. */
  static Hooks install(Session session, TrackedWebSocket socket)
      throws ReflectiveOperationException {
    Object frames = Reflection.read(session, "frameHandler");
    Field handlersField = PrivateMembers.finalField(frames.getClass(), "handlers");
    Field executorField = PrivateMembers.finalField(frames.getClass(), "executor");
    Field handleField = PrivateMembers.finalField(session.getClass(), "endpoint");
    Executor executor = (Executor) executorField.get(frames);
    Object handle = handleField.get(session);
    Endpoint endpoint =
        new TrackedEndpoint((Endpoint) Reflection.read(frames, "endpoint"), socket, () -> {});
    Handlers handlers = new Handlers(frames.getClass(), socket);
    handlers.putAll((Map<?, ?>) handlersField.get(frames));

    handlersField.set(frames, handlers);
    handleField.set(
        session,
        Reflection.proxy(
            handleField.getType(),
            (proxy, method, arguments) -> {
              if (method.getName().equals("getInstance")) {
                return endpoint;
              }
              try {
                return Reflection.forward(handle, method, arguments);
              } finally {
                if (method.getName().equals("release")) {
                  socket.closed();
                }
              }
            }));
    boolean onWorker = executor.getClass().getSimpleName().equals("OrderedExecutor");
    if (onWorker) {
      // A task counts only while it runs. A chatty peer could keep the queue from ever emptying.
      Executor tracking = task -> executor.execute(() -> socket.run(task));
      executorField.set(frames, tracking);
      // An annotated onOpen is a task of this executor, so the next task marks its end.
      executor.execute(socket.beginCallback(Thread.currentThread())::end);
    }
    return new UndertowHooks(onWorker);
  }

  /** On a worker, an annotated {@code onClose} may still be queued. */
  @Override
  public boolean abort(Session session) {
    return onWorker;
  }

  /**
   * Holds Undertow's own entries, so that the session lists the application's handlers. A look-up
   * gets a copy of the entry with the handler wrapped.
   */
  @SuppressWarnings("serial") // Undertow never serializes a session.
  private static final class Handlers extends ConcurrentHashMap<Object, Object> {
    private static final String[] PARTS = {
      "frameType", "handler", "msgType", "decodingNeeded", "partialHandler"
    };
    private static final int HANDLER = 1;

    private final TrackedWebSocket socket;
    private final Field[] fields = new Field[PARTS.length];
    private final Constructor<?> constructor;
    private final Map<Object, Copy> copies = new ConcurrentHashMap<>(4);

    private record Copy(Object original, Object tracked) {}

    Handlers(Class<?> frameHandler, TrackedWebSocket socket) throws ReflectiveOperationException {
      this.socket = socket;
      Class<?> entry =
          Class.forName(
              frameHandler.getName() + "$HandlerWrapper", false, frameHandler.getClassLoader());
      Class<?>[] types = new Class<?>[PARTS.length];
      for (int i = 0; i < PARTS.length; i++) {
        fields[i] = PrivateMembers.field(entry, PARTS[i]);
        types[i] = fields[i].getType();
      }
      constructor = entry.getDeclaredConstructor(types);
      constructor.setAccessible(true);
    }

    @Override
    public @Nullable Object get(Object frameType) {
      Object entry = super.get(frameType);
      // A pong may come between the parts of a message, and must not pass for its last part.
      if (entry == null || frameType.toString().equals("PONG")) {
        return entry;
      }
      Copy copy = copies.get(frameType);
      if (copy == null || !copy.original.equals(entry)) {
        copy = new Copy(entry, track(entry, frameType.toString().equals("TEXT")));
        copies.put(frameType, copy);
      }
      return copy.tracked;
    }

    /** Undertow removes the entry that it has just looked up, which is the copy. */
    @Override
    public boolean remove(Object frameType, Object entry) {
      Copy copy = copies.remove(frameType);
      return super.remove(
          frameType, copy != null && copy.tracked.equals(entry) ? copy.original : entry);
    }

    /** For text, Undertow takes the context class loader from the class of the handler. */
    private Object track(Object entry, boolean text) {
      try {
        Object[] values = new Object[fields.length];
        for (int i = 0; i < fields.length; i++) {
          values[i] = fields[i].get(entry);
        }
        values[HANDLER] = TrackedHandler.of((MessageHandler) values[HANDLER], socket, text);
        return constructor.newInstance(values);
      } catch (ReflectiveOperationException | RuntimeException e) {
        // The message must reach the application, even if the drain can't see it.
        return entry;
      }
    }
  }
}
