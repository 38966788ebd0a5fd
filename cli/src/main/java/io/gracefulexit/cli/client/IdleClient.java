package io.gracefulexit.cli.client;

import java.io.IOException;

/** Keeps a connection after one response, as a browser does, until the server closes it. */
public final class IdleClient extends Client {
  private final Target target;

  public IdleClient(Stage stage, Target target) {
    super(stage);
    this.target = target;
  }

  @Override
  void run() {
    try (Http1Session session = new Http1Session(stage.network(), Request.get(target))) {
      if (session.exchange().reusable()) {
        ready().mark();
        session.awaitClose();
      }
    } catch (IOException e) {
      // The other clients of the same URL report a server that takes no connection.
    }
  }
}
