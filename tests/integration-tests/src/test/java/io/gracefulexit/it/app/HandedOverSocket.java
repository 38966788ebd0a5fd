package io.gracefulexit.it.app;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import java.util.function.Consumer;

/** A WebSocket that echoes, and hands its sessions to the filter. */
public class HandedOverSocket extends Endpoint {
  private final Runnable beforeHandOver;
  private final Consumer<Session> opened;

  public HandedOverSocket() {
    this(session -> {});
  }

  public HandedOverSocket(Consumer<Session> opened) {
    this(() -> {}, opened);
  }

  public HandedOverSocket(Runnable beforeHandOver, Consumer<Session> opened) {
    this.beforeHandOver = beforeHandOver;
    this.opened = opened;
  }

  @Override
  public void onOpen(Session session, EndpointConfig config) {
    beforeHandOver.run();
    GracefulExitWebSockets.add(session);
    MessageHandler.Whole<String> echo = text -> session.getAsyncRemote().sendText(text);
    session.addMessageHandler(String.class, echo);
    opened.accept(session);
  }
}
