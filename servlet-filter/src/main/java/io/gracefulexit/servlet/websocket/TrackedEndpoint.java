package io.gracefulexit.servlet.websocket;

import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.CloseReason;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.Session;

/** Reports the calls of an endpoint. */
final class TrackedEndpoint extends Endpoint {
  private final Endpoint endpoint;
  private final TrackedWebSocket socket;
  private final Runnable afterClose;

  TrackedEndpoint(Endpoint endpoint, TrackedWebSocket socket, Runnable afterClose) {
    this.endpoint = endpoint;
    this.socket = socket;
    this.afterClose = afterClose;
  }

  @Override
  public void onOpen(Session session, EndpointConfig config) {
    socket.run(() -> endpoint.onOpen(session, config));
  }

  @Override
  public void onError(Session session, Throwable cause) {
    socket.run(() -> endpoint.onError(session, cause));
  }

  @Override
  public void onClose(Session session, CloseReason reason) {
    try {
      socket.run(() -> endpoint.onClose(session, reason));
    } finally {
      afterClose.run();
    }
  }
}
