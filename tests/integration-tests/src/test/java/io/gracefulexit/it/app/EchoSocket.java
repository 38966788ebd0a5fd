package io.gracefulexit.it.app;

import jakarta.websocket.CloseReason;
import jakarta.websocket.OnClose;
import jakarta.websocket.OnMessage;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpoint;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** A Jakarta WebSocket that echoes, and records the code that its {@code onClose} got. */
@ServerEndpoint("/socket")
public class EchoSocket {
  private final Queue<Integer> closeCodes = new ConcurrentLinkedQueue<>();

  public Queue<Integer> closeCodes() {
    return closeCodes;
  }

  @OnMessage
  public void onMessage(Session session, String text) {
    session.getAsyncRemote().sendText(text);
  }

  @OnClose
  public void onClose(CloseReason reason) {
    closeCodes.add(reason.getCloseCode().getCode());
    System.out.println("app: socket closed " + reason.getCloseCode().getCode());
  }
}
