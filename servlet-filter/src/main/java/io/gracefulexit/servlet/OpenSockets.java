package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.options.Option;
import jakarta.websocket.CloseReason;
import jakarta.websocket.Session;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The WebSockets that an application has handed over. While there are none it touches no class of
 * the WebSocket API, which may be absent.
 */
final class OpenSockets {
  /** A session has no event for its end that anyone but its endpoint can hear. */
  private static final Duration RECHECK = Duration.ofMillis(200);

  /** A close blocks while its peer isn't reading. It takes this many to hold up the others. */
  private static final int CLOSING_THREADS = 32;

  private final Attachment attachment;
  private final Consumer<Duration> linger;
  private final Runnable changed;
  private final ThreadPoolExecutor closers;

  /** Weak, since the container holds a session for as long as it is open. */
  private final Set<Session> sessions = Collections.newSetFromMap(new WeakHashMap<>());

  /** These no longer say that they are open, but their last frames may not be out. */
  private final Set<Session> closing = new HashSet<>();

  private boolean disconnecting;

  /**
   * @param linger keeps the drain open for a time
   * @param changed called when a session may have gone
   */
  OpenSockets(Attachment attachment, Consumer<Duration> linger, Runnable changed) {
    this.attachment = attachment;
    this.linger = linger;
    this.changed = changed;
    this.closers =
        new ThreadPoolExecutor(
            CLOSING_THREADS,
            CLOSING_THREADS,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            OpenSockets::closingThread,
            new ThreadPoolExecutor.DiscardPolicy());
  }

  private static Thread closingThread(Runnable task) {
    Thread thread = new Thread(task, "graceful-exit WebSocket close");
    thread.setDaemon(true);
    return thread;
  }

  synchronized void add(Session session) {
    if (sessions.add(session) && disconnecting) {
      closeInTurn(session);
    }
  }

  synchronized boolean isAnyOpen() {
    for (Session session : sessions) {
      if (session.isOpen()) {
        return true;
      }
    }
    return !closing.isEmpty();
  }

  synchronized int count() {
    return open().size() + closing.size();
  }

  synchronized void drain() {
    disconnecting = attachment.options().get(Option.DISCONNECT_WEB_SOCKETS);
    if (disconnecting) {
      for (Session session : open()) {
        closeInTurn(session);
      }
    }
    // Also for a peer that left while the listeners ran, or that leaves before its turn.
    attachment.after(Duration.ZERO, this::recheck);
  }

  /** Closes those that were being waited for, or whose turn had not come. */
  synchronized void closeNow() {
    for (Session session : open()) {
      closers.execute(() -> close(session));
    }
  }

  /** Lets the closing threads go once they are done. */
  void release() {
    closers.shutdown();
  }

  private List<Session> open() {
    List<Session> open = new ArrayList<>();
    for (Session session : sessions) {
      if (session.isOpen()) {
        open.add(session);
      }
    }
    return open;
  }

  private void recheck() {
    changed.run();
    attachment.after(RECHECK, this::recheck);
  }

  private void closeInTurn(Session session) {
    attachment.after(attachment.nextCloseDelay(), () -> closers.execute(() -> close(session)));
  }

  private void close(Session session) {
    synchronized (this) {
      if (!sessions.remove(session)) {
        return;
      }
      closing.add(session);
    }
    try {
      if (session.isOpen()) {
        sayGoodbye(session);
        // For the peer's answer, which can't be seen from here.
        linger.accept(attachment.options().get(Option.LAST_REQUEST_WINDOW));
        linger.accept(Traffic.TAIL);
      }
    } finally {
      synchronized (this) {
        closing.remove(session);
      }
      changed.run();
    }
  }

  private void sayGoodbye(Session session) {
    int code = attachment.options().get(Option.WEB_SOCKET_CLOSE_CODE);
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
}
