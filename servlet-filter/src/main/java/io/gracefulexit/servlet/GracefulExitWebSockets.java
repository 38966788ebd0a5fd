package io.gracefulexit.servlet;

import io.gracefulexit.servlet.websocket.WebSocketSessions;
import jakarta.websocket.Session;
import java.util.Objects;

/**
 * Hands WebSockets to the drain. A filter can't reach them once their upgrade is done.
 *
 * @since 1.0.0
 */
public final class GracefulExitWebSockets {
  private GracefulExitWebSockets() {}

  /**
   * Makes the session part of its application's drain, which then waits for the session's running
   * callbacks before it sends the close frame. Call it first in {@code onOpen}; there is nothing to
   * undo in {@code onClose}. It does nothing in an application without {@link GracefulExitFilter},
   * or for a session that is known already. Safe from any thread.
   */
  @SuppressWarnings("exports") // Whoever has a Session reads its module, and no one else need.
  public static void add(Session session) {
    WebSocketSessions sessions =
        WebSocketSessions.find(Objects.requireNonNull(session, "session").getContainer());
    if (sessions != null) {
      sessions.add(session);
    }
  }
}
