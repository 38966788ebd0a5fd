package io.gracefulexit.it.app;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.OnMessage;
import jakarta.websocket.OnOpen;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpoint;

/** A WebSocket with the one line that the filter needs, for a WAR to deploy by itself. */
@ServerEndpoint("/handed-over")
public class AnnotatedSocket {
  @OnOpen
  public void onOpen(Session session) {
    GracefulExitWebSockets.add(session);
  }

  @OnMessage
  public String onMessage(String text) {
    return text;
  }
}
