package io.gracefulexit.servlet.websocket;

import io.gracefulexit.execution.ElasticPool;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.websocket.OpenWebSockets;
import io.gracefulexit.websocket.TrackedWebSocket;
import io.gracefulexit.websocket.Transport;
import jakarta.servlet.ServletContext;
import jakarta.websocket.CloseReason;
import jakarta.websocket.Session;
import java.io.IOException;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The sessions that one application has handed over. They are held weakly, since the container
 * holds a session for as long as it is open. No class of the WebSocket API is loaded before the
 * first {@link #add}, because that API may be absent.
 */
public final class WebSocketSessions {
  private static final String CONTAINER = "jakarta.websocket.server.ServerContainer";

  /**
   * Leads from a session to its application. The map is static because a session knows only its
   * WebSocket container, and the API has no way from that container to the servlet context. There
   * is one entry, unless applications share these classes.
   */
  private static final Map<ServletContext, WebSocketSessions> BY_CONTEXT =
      new ConcurrentHashMap<>();

  private final OpenWebSockets sockets;
  private final Consumer<String> warn;
  private final Runnable closeSent;
  private final Runnable released;
  private final Set<Object> known =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));
  private final ReferenceQueue<Object> collected = new ReferenceQueue<>();
  private final ThreadStacks stacks = new ThreadStacks();
  private final AtomicBoolean warned = new AtomicBoolean();

  /** A session's close blocks while its peer isn't reading. */
  private final ElasticPool closers;

  /**
   * Makes an empty set of sessions.
   *
   * @param closeSent called when a session's {@code close} has returned
   * @param released called when a session has left {@code sockets}
   */
  public WebSocketSessions(
      OpenWebSockets sockets, Attachment attachment, Runnable closeSent, Runnable released) {
    this.sockets = sockets;
    this.warn = attachment::warn;
    this.closers = new ElasticPool("WebSocket close", attachment::after);
    this.closeSent = closeSent;
    this.released = released;
  }

  /** Lets {@link #find} find these sessions, until {@link #unregister} is called. */
  public void register(ServletContext context) {
    BY_CONTEXT.put(context, this);
  }

  public static void unregister(ServletContext context) {
    BY_CONTEXT.remove(context);
  }

  /** Returns null if the application of this WebSocket container has no running filter. */
  public static @Nullable WebSocketSessions find(Object container) {
    for (Map.Entry<ServletContext, WebSocketSessions> application : BY_CONTEXT.entrySet()) {
      if (container.equals(application.getKey().getAttribute(CONTAINER))) {
        return application.getValue();
      }
    }
    return null;
  }

  /** Does nothing for a session that is known already. */
  public void add(Session session) {
    // Nothing polls while the server is serving. So a session whose end had no event is released
    // here, once it has been collected.
    for (Reference<?> gone = collected.poll(); gone != null; gone = collected.poll()) {
      ((SessionTransport) gone).poll();
    }
    if (known.add(session)) {
      sockets.add(socket -> new SessionTransport(session, socket));
    }
  }

  /** Lets the closing threads go once they are done. */
  public void shutdown() {
    closers.shutdown();
  }

  /**
   * The {@code onOpen} that hands a session over began before any hook was in place. An annotated
   * method may have any name, but containers call it from a method of their own with this name.
   */
  private static void reportOnOpen(TrackedWebSocket socket) {
    StackWalker.getInstance()
        .walk(frames -> frames.filter(frame -> frame.getMethodName().equals("onOpen")).findFirst())
        .ifPresent(frame -> socket.beginUntilReturnFrom(frame.getClassName(), "onOpen"));
  }

  private Hooks install(Session session, TrackedWebSocket socket) {
    String type = session.getClass().getName();
    String reason = "the container is unknown";
    try {
      if (type.endsWith(".tomcat.websocket.WsSession")) {
        return TomcatHooks.install(session, socket);
      } else if (type.endsWith(".JakartaWebSocketSession")) {
        return JettyHooks.install(session, socket, this::warnOnce);
      } else if (type.endsWith(".UndertowSession")) {
        return UndertowHooks.install(session, socket);
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      reason = e.toString();
    }
    warnOnce(
        "Can't follow the WebSocket callbacks of %s (%s). A drain will look for them in thread stacks, and may miss some."
            .formatted(type, reason));
    return stacks.watch(socket);
  }

  private void warnOnce(String message) {
    if (!warned.getAndSet(true)) {
      warn.accept(message);
    }
  }

  private final class SessionTransport extends WeakReference<Session> implements Transport {
    private final TrackedWebSocket socket;
    private final String path;
    private final Hooks hooks;

    SessionTransport(Session session, TrackedWebSocket socket) {
      super(session, collected);
      this.socket = socket;
      URI uri = session.getRequestURI();
      this.path = uri == null ? "" : Objects.requireNonNullElse(uri.getRawPath(), "");
      reportOnOpen(socket);
      this.hooks = install(session, socket);
      if (!session.isOpen()) {
        // The session may have closed before the hooks were in place.
        socket.closed();
      }
    }

    @Override
    public String path() {
      return path;
    }

    @Override
    public boolean isOpen() {
      Session session = get();
      return session != null && session.isOpen();
    }

    @Override
    public void close(int code, Runnable sent) {
      closers.execute(
          () -> {
            try {
              Session session = get();
              if (session != null && session.isOpen()) {
                flushAndClose(session, code);
                closeSent.run();
              }
            } finally {
              sent.run();
            }
          });
    }

    private void flushAndClose(Session session, int code) {
      try {
        // On Jetty close() only queues its frame. The flush waits for earlier messages.
        session.getBasicRemote().flushBatch();
      } catch (IOException | RuntimeException e) {
        // The close is still worth a try.
      }
      try {
        session.close(new CloseReason(closeCode(code), "Shutting down"));
      } catch (IOException | RuntimeException e) {
        // The peer has gone, which is all that was wanted.
      }
    }

    /** Some versions of the API refuse the codes that they have no name for. */
    private static CloseReason.CloseCode closeCode(int code) {
      try {
        return CloseReason.CloseCodes.getCloseCode(code);
      } catch (IllegalArgumentException unnamed) {
        return () -> code;
      }
    }

    /** Most containers call {@code onClose} as soon as they have sent the close frame. */
    @Override
    public boolean reportsAnswer() {
      return false;
    }

    @Override
    public void abort() {
      Session session = get();
      if (session == null || !hooks.abort(session)) {
        socket.closed();
      }
    }

    @Override
    public void poll() {
      Session session = get();
      hooks.poll(session);
      if (session == null) {
        socket.closed();
      }
    }

    @Override
    public void released() {
      released.run();
    }
  }
}
