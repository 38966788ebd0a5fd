package io.gracefulexit.cli.client;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Sends one request on a new connection. It is ready once the request is sent. */
public final class SingleRequest extends Client {
  private final Request request;
  private volatile @Nullable Reply reply;

  public SingleRequest(Stage stage, Request request) {
    super(stage);
    this.request = request;
  }

  public SingleRequest(Stage stage, Target target) {
    this(stage, Request.get(target));
  }

  public Reply reply() {
    Reply known = reply;
    return known != null ? known : new Reply(Reply.Kind.UNANSWERED, 0, false, "no whole response");
  }

  @Override
  void run() {
    try (Http1Session session = new Http1Session(stage.network(), request)) {
      session.send();
      ready().mark();
      reply = session.receive();
    } catch (IOException e) {
      reply = Reply.unanswered(e);
    }
  }
}
