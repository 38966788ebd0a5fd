package io.gracefulexit.it.stress;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.IOException;

/** Works on each message inside its callback, and then replies. */
public final class JobSocket extends Endpoint {
  static final String PATH = "/socket";

  private final Ledger ledger;

  private JobSocket(Ledger ledger) {
    this.ledger = ledger;
  }

  static ServerEndpointConfig config(Ledger ledger) {
    return ServerEndpointConfig.Builder.create(JobSocket.class, PATH)
        .configurator(
            new ServerEndpointConfig.Configurator() {
              @Override
              public <T> T getEndpointInstance(Class<T> type) {
                return type.cast(new JobSocket(ledger));
              }
            })
        .build();
  }

  @Override
  public void onOpen(Session session, EndpointConfig config) {
    // The filter needs this line, and under the module it does nothing.
    GracefulExitWebSockets.add(session);
    MessageHandler.Whole<String> handler = text -> run(Job.parse(text), session);
    session.addMessageHandler(String.class, handler);
  }

  private void run(Job job, Session session) {
    ledger.begin(job);
    try {
      Thread.sleep(job.size());
      session.getBasicRemote().sendText(job.id());
      ledger.ended.add(job);
    } catch (IOException | RuntimeException e) {
      ledger.endings.putIfAbsent(job, "a reply whose send threw " + e);
      ledger.ended.add(job);
    } catch (InterruptedException e) {
      ledger.endings.putIfAbsent(job, "a callback whose thread was interrupted");
      Thread.currentThread().interrupt();
    }
  }
}
