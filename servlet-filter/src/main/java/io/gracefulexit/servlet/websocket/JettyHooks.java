package io.gracefulexit.servlet.websocket;

import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.Session;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Stands between Jetty's core session and its frame handler, through which Jetty makes every call
 * of the application. Jetty hides these types from a WAR, so all calls are reflective.
 */
final class JettyHooks implements InvocationHandler {
  private static final byte TEXT = 1;
  private static final byte BINARY = 2;
  private static final byte FIRST_CONTROL_OPCODE = 8;

  private final TrackedWebSocket socket;
  private final Consumer<String> warn;
  private final Object coreSession;

  /** Jetty's own frame handler, or the Jetty module's wrapper of it. */
  private final Object next;

  private final Sink text;
  private final Sink binary;
  private final Method opCode;
  private final Method isFin;
  private final Method succeeded;
  private final Method demand;

  /** Where the frames of a message are going, until its last frame has come. */
  private volatile @Nullable Object unfinishedStream;

  private JettyHooks(
      Session session,
      Object coreSession,
      Field handler,
      TrackedWebSocket socket,
      Consumer<String> warn)
      throws ReflectiveOperationException {
    this.socket = socket;
    this.warn = warn;
    this.coreSession = coreSession;
    this.next = handler.get(coreSession);
    Object frameHandler = Reflection.read(session, "frameHandler");
    this.text = new Sink(frameHandler, "textSink");
    this.binary = new Sink(frameHandler, "binarySink");
    Class<?>[] frameAndCallback = onFrame(handler.getType()).getParameterTypes();
    this.opCode = frameAndCallback[0].getMethod("getOpCode");
    this.isFin = frameAndCallback[0].getMethod("isFin");
    this.succeeded = frameAndCallback[1].getMethod("succeeded");
    this.demand = coreSession.getClass().getMethod("demand");
  }

  private static Method onFrame(Class<?> frameHandler) throws NoSuchMethodException {
    for (Method method : frameHandler.getMethods()) {
      if (method.getName().equals("onFrame") && method.getParameterCount() == 2) {
        return method;
      }
    }
    throw new NoSuchMethodException(frameHandler.getName() + ".onFrame");
  }

  /** If this method throws, the session is unchanged. */
  static Hooks install(Session session, TrackedWebSocket socket, Consumer<String> warn)
      throws ReflectiveOperationException {
    Object coreSession = Reflection.read(session, "coreSession");
    Field handler = Reflection.field(coreSession.getClass(), "handler");
    JettyHooks hooks = new JettyHooks(session, coreSession, handler, socket, warn);
    handler.set(coreSession, Reflection.proxy(handler.getType(), hooks));
    return new Hooks() {
      /** After a close with code 1000, Jetty calls {@code onClose} only when the peer is done. */
      @Override
      public boolean abort(Session unanswered) {
        try {
          Object core = Reflection.read(unanswered, "coreSession");
          core.getClass().getMethod("abort").invoke(core);
          return true;
        } catch (ReflectiveOperationException | RuntimeException e) {
          return false;
        }
      }
    };
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    RunningCallback callback =
        method.getName().equals("onFrame")
            ? beginFrame(arguments[0])
            : socket.beginCallback(Thread.currentThread());
    if (callback == null) {
      // Jetty must read on, or it would never find the peer's answer behind the dropped message.
      succeeded.invoke(arguments[1]);
      demand.invoke(coreSession);
      return null;
    }
    try {
      return Reflection.forward(next, method, arguments);
    } finally {
      if (method.getName().equals("onClosed")) {
        failUnfinishedStream();
        socket.closed();
      }
      callback.end();
    }
  }

  private @Nullable RunningCallback beginFrame(Object frame) throws ReflectiveOperationException {
    byte type = (Byte) opCode.invoke(frame);
    if (type >= FIRST_CONTROL_OPCODE) {
      return socket.beginCallback(Thread.currentThread());
    }
    boolean last = (Boolean) isFin.invoke(frame);
    if (type == TEXT || type == BINARY) {
      unfinishedStream = (type == TEXT ? text : binary).trackStream();
    }
    if (last) {
      unfinishedStream = null;
    }
    return socket.beginMessage(last);
  }

  /** Jetty would leave the handler waiting for the rest of its message, and the drain with it. */
  private void failUnfinishedStream() {
    Object stream = unfinishedStream;
    if (stream != null) {
      try {
        stream
            .getClass()
            .getMethod("fail", Throwable.class)
            .invoke(stream, new ClosedChannelException());
      } catch (ReflectiveOperationException | RuntimeException e) {
        warn.accept("Can't end the stream of a WebSocket message that was broken off: " + e);
      }
    }
  }

  /**
   * The frame handler's field for one type of message. A handler that takes a {@code Reader} or an
   * {@code InputStream} runs on its sink's executor, and so outlasts the frame's delivery.
   */
  private final class Sink {
    private final Object frameHandler;
    private final Field field;
    private @Nullable Object seen;
    private @Nullable Object stream;

    Sink(Object frameHandler, String name) throws NoSuchFieldException {
      this.frameHandler = frameHandler;
      this.field = Reflection.field(frameHandler.getClass(), name);
    }

    /** Looks at each message, since an application may change its handlers at any time. */
    @SuppressWarnings("ReferenceEquality") // Each sink object has an executor of its own.
    @Nullable Object trackStream() {
      try {
        Object sink = field.get(frameHandler);
        if (sink != seen) {
          seen = sink;
          stream = null;
          if (sink != null && sink.getClass().getSimpleName().contains("Stream")) {
            Object dispatched = Reflection.read(sink, "_messageSink");
            Field executor = Reflection.field(dispatched.getClass(), "executor");
            executor.set(dispatched, socket.track((Executor) executor.get(dispatched)));
            stream = dispatched;
          }
        }
      } catch (ReflectiveOperationException | RuntimeException e) {
        warn.accept("A drain won't wait for WebSocket handlers that read a stream: " + e);
      }
      return stream;
    }
  }
}
