package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Option;
import io.gracefulexit.servlet.websocket.Sessions;
import io.gracefulexit.websocket.OpenWebSockets;
import jakarta.websocket.Session;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;

/**
 * The WebSockets that an application has handed over. While there are none it touches no class of
 * the WebSocket API, which may be absent.
 */
final class OpenSockets {
  private final Attachment attachment;
  private final OpenWebSockets sockets;
  private final Sessions sessions;

  /**
   * @param linger keeps the drain open for a time
   * @param changed called when a session has gone
   */
  OpenSockets(Attachment attachment, Consumer<Duration> linger, Runnable changed) {
    this.attachment = attachment;
    this.sockets = new OpenWebSockets(attachment);
    // A container may only have queued the close frame when close() returns.
    this.sessions =
        new Sessions(sockets, attachment::warn, () -> linger.accept(Traffic.TAIL), changed);
  }

  void add(Session session) {
    sessions.add(session);
  }

  boolean isAnyOpen() {
    return !sockets.isEmpty();
  }

  int count() {
    return sockets.unfinished();
  }

  List<InFlight> runningCallbacks() {
    return sockets.runningCallbacks();
  }

  void drain() {
    sockets.drain(attachment.options().get(Option.LAST_REQUEST_WINDOW));
  }

  /** Closes the sockets that were being waited for, or whose turn had not come. */
  void closeNow() {
    sockets.cut();
  }

  /** Lets the closing threads go once they are done. */
  void release() {
    sessions.shutdown();
  }
}
