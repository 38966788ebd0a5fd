package io.gracefulexit.servlet.websocket;

import io.gracefulexit.websocket.OpenWebSockets;
import io.gracefulexit.websocket.TrackedWebSocket;
import io.gracefulexit.websocket.Transport;
import jakarta.websocket.CloseReason;
import jakarta.websocket.Session;
import java.io.IOException;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.Collections;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One application's sessions. They are held weakly, since the container holds a session for as long
 * as it is open. No class of the WebSocket API is loaded before the first {@link #add}.
 */
public final class Sessions {
  /** A close blocks while its peer isn't reading. It takes this many to hold up the others. */
  private static final int CLOSING_THREADS = 32;

  private final OpenWebSockets sockets;
  private final Consumer<String> warn;
  private final Runnable closeSent;
  private final Runnable released;
  private final Set<Object> known =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));
  private final ReferenceQueue<Object> collected = new ReferenceQueue<>();
  private final ThreadStacks stacks = new ThreadStacks();
  private final AtomicBoolean warned = new AtomicBoolean();
  private final ThreadPoolExecutor closers =
      new ThreadPoolExecutor(
          CLOSING_THREADS,
          CLOSING_THREADS,
          0,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          Sessions::closingThread,
          new ThreadPoolExecutor.DiscardPolicy());

  /**
   * Makes an empty set of sessions.
   *
   * @param closeSent called when a session's {@code close} has returned
   * @param released called when a session has left {@code sockets}
   */
  public Sessions(
      OpenWebSockets sockets, Consumer<String> warn, Runnable closeSent, Runnable released) {
    this.sockets = sockets;
    this.warn = warn;
    this.closeSent = closeSent;
    this.released = released;
  }

  private static Thread closingThread(Runnable task) {
    Thread thread = new Thread(task, "graceful-exit WebSocket close");
    thread.setDaemon(true);
    return thread;
  }

  /** Does nothing for a session that is known already. */
  public void add(Session session) {
    // Nothing polls while the server is serving, so sessions whose end had no event are let go
    // here.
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
    private final @Nullable RunningOnOpen onOpen;
    private final Hooks hooks;

    SessionTransport(Session session, TrackedWebSocket socket) {
      super(session, collected);
      this.socket = socket;
      URI uri = session.getRequestURI();
      this.path = uri == null ? "" : Objects.requireNonNullElse(uri.getRawPath(), "");
      this.onOpen = RunningOnOpen.onThisThread(socket);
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
        // On Jetty close() only queues its frame. This waits for the messages that are ahead of it.
        session.getBasicRemote().flushBatch();
      } catch (IOException | RuntimeException e) {
        // The close is still worth a try.
      }
      try {
        session.close(new CloseReason(CloseReason.CloseCodes.getCloseCode(code), "Shutting down"));
      } catch (IOException | RuntimeException e) {
        // The peer has gone, which is all that was wanted.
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
      if (onOpen != null) {
        onOpen.poll(session == null);
      }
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
