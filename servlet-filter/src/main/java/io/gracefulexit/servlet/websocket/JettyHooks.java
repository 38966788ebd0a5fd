package io.gracefulexit.servlet.websocket;

import static io.gracefulexit.servlet.websocket.Reflection.call;

import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.websocket.DispatchedCallback;
import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.Session;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Follows a Jetty session as its last extension, through which every frame goes to the application.
 * Jetty hides its types from a WAR, so all calls are reflective.
 */
final class JettyHooks implements InvocationHandler {
  /** Jetty shows neither the peer nor the application an extension whose name begins so. */
  private static final String NAME = "@graceful-exit-filter";

  private static final String CORE = "org.eclipse.jetty.websocket.core.";
  private static final byte TEXT = 1;
  private static final byte BINARY = 2;
  private static final byte CLOSE = 8;

  private final TrackedWebSocket socket;
  private final Object coreSession;
  private final Object frameHandler;

  /** What got the frames before this extension was added. */
  private final Object next;

  private final Method opCode;
  private final Method isFin;
  private final @Nullable Sinks sinks;

  /** Where the frames of a message are going, until its last frame has come. */
  private volatile @Nullable Object unfinishedStream;

  /** The thread that is delivering the peer's close frame. */
  private volatile @Nullable Thread deliveringClose;

  /**
   * The frame handler's sinks. A sink runs a handler that takes a {@code Reader} or an {@code
   * InputStream} on another thread, where that handler outlasts its frames.
   *
   * @param inner the sink inside one of the Jakarta API's, which decodes
   * @param dispatch the future of the handler that a sink is running
   */
  private record Sinks(Field text, Field binary, Field inner, Field dispatch) {
    /** The sink is looked up for each message, since an application may change its handlers. */
    @Nullable Object dispatching(Object frameHandler, byte type) {
      Object sink = PrivateMembers.read(type == TEXT ? text : binary, frameHandler);
      if (inner.getDeclaringClass().isInstance(sink)) {
        sink = PrivateMembers.read(inner, sink);
      }
      return dispatch.getDeclaringClass().isInstance(sink) ? sink : null;
    }
  }

  private JettyHooks(
      Session session,
      Object coreSession,
      Object next,
      TrackedWebSocket socket,
      Consumer<String> warn)
      throws ReflectiveOperationException {
    this.socket = socket;
    this.coreSession = coreSession;
    this.next = next;
    this.frameHandler = Reflection.get(session, "getFrameHandler");
    Class<?> frame = type(coreSession, CORE + "Frame");
    this.opCode = frame.getMethod("getOpCode");
    this.isFin = frame.getMethod("isFin");
    this.sinks =
        Capability.probe(
                "A drain won't wait for WebSocket handlers that take a Reader or an InputStream.",
                () -> findSinks(frameHandler, coreSession))
            .findOrWarn(warn)
            .orElse(null);
  }

  private static Sinks findSinks(Object frameHandler, Object coreSession)
      throws ReflectiveOperationException {
    Field text = PrivateMembers.field(frameHandler.getClass(), "textSink");
    String api = text.getDeclaringClass().getPackageName();
    return new Sinks(
        text,
        PrivateMembers.field(frameHandler.getClass(), "binarySink"),
        PrivateMembers.field(
            type(frameHandler, api + ".messages.AbstractDecodedMessageSink"), "_messageSink"),
        PrivateMembers.field(
            type(coreSession, CORE + "messages.DispatchedMessageSink"), "dispatchComplete"));
  }

  private static Class<?> type(Object neighbour, String name) throws ClassNotFoundException {
    return Class.forName(name, false, neighbour.getClass().getClassLoader());
  }

  /** If this method throws, the session is unchanged. */
  @SuppressWarnings("unchecked") // Jetty's list holds extensions, and gets one more.
  static Hooks install(Session session, TrackedWebSocket socket, Consumer<String> warn)
      throws ReflectiveOperationException {
    Object core = Reflection.get(session, "getCoreSession");
    Object stack = Reflection.get(core, "getExtensionStack");
    List<Object> others = (List<Object>) Reflection.get(stack, "getExtensions");
    Object last = others.isEmpty() ? stack : others.get(others.size() - 1);
    JettyHooks hooks =
        new JettyHooks(session, core, Reflection.get(last, "getNextIncoming"), socket, warn);
    Object added = Reflection.proxy(type(core, CORE + "Extension"), hooks);
    if (others.isEmpty()) {
      call(stack, "initialize", added, Reflection.get(stack, "getNextOutgoing"), core);
    } else {
      call(last, "setNextIncomingFrames", added);
    }
    others.add(added);
    return new Hooks() {
      /** After a close with code 1000, Jetty calls {@code onClose} only when the peer is done. */
      @Override
      public boolean abort(Session unanswered) {
        try {
          call(Reflection.get(unanswered, "getCoreSession"), "abort");
          return true;
        } catch (ReflectiveOperationException | RuntimeException e) {
          return false;
        }
      }
    };
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    switch (method.getName()) {
      case "onFrame" -> onFrame(method, arguments[0], arguments[1]);
      case "close" -> sessionEnded();
      default -> {}
    }
    return switch (method.getName()) {
      case "getName", "toString" -> NAME;
      case "equals" -> proxy == arguments[0];
      case "hashCode" -> System.identityHashCode(proxy);
      case "isRsv1User", "isRsv2User", "isRsv3User" -> false;
      default -> null;
    };
  }

  private void onFrame(Method onFrame, Object frame, Object callback) throws Throwable {
    byte type = (Byte) opCode.invoke(frame);
    boolean last = (Boolean) isFin.invoke(frame);
    RunningCallback running =
        type < CLOSE ? socket.beginMessage(last) : socket.beginCallback(Thread.currentThread());
    if (running == null) {
      // Jetty must read on, or it would never find the peer's answer behind the dropped message.
      onFrame.getParameterTypes()[1].getMethod("succeeded").invoke(callback);
      call(coreSession, "demand");
      return;
    }
    Object stream =
        sinks != null && (type == TEXT || type == BINARY)
            ? sinks.dispatching(frameHandler, type)
            : null;
    if (type < CLOSE && (last || stream != null)) {
      unfinishedStream = last ? null : stream;
    }
    if (type == CLOSE) {
      deliveringClose = Thread.currentThread();
    }
    try {
      if (stream == null) {
        Reflection.forward(next, onFrame, new Object[] {frame, callback});
      } else {
        beginStream(stream, onFrame, frame, callback);
      }
    } finally {
      if (type == CLOSE) {
        deliveringClose = null;
      }
      running.end();
    }
  }

  private void beginStream(Object stream, Method onFrame, Object frame, Object callback)
      throws Throwable {
    DispatchedCallback handler = new DispatchedCallback(socket);
    InvocationHandler notingTheReader =
        (proxy, method, arguments) -> {
          if (method.getName().equals("succeeded")) {
            handler.frameWasRead();
          }
          return Reflection.forward(callback, method, arguments);
        };
    try {
      Object noting = Reflection.proxy(onFrame.getParameterTypes()[1], notingTheReader);
      Reflection.forward(next, onFrame, new Object[] {frame, noting});
    } finally {
      handler.endsWith(PrivateMembers.read(Objects.requireNonNull(sinks).dispatch, stream));
    }
  }

  /** This thread calls the application's {@code onError} and {@code onClose} next. */
  private void sessionEnded() throws ReflectiveOperationException {
    if (!Thread.currentThread().equals(deliveringClose)) {
      socket.beginUntilReturnFrom(CORE + "WebSocketCoreSession", "closeConnection");
    }
    try {
      Object stream = unfinishedStream;
      if (stream != null) {
        // Jetty would leave the handler waiting for the rest of its message, and the drain with it.
        call(stream, "fail", new ClosedChannelException());
      }
    } finally {
      socket.closed();
    }
  }
}
