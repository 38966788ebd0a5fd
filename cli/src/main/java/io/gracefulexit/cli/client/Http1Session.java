package io.gracefulexit.cli.client;

import io.gracefulexit.wire.ResponseHead;
import java.io.IOException;
import java.io.InputStream;

/** A session over HTTP/1.1. Like a pool, it sends without checking that the connection is open. */
final class Http1Session implements Session {
  private final Network.Link link;
  private final Request request;
  private final byte[] dropped = new byte[16 * 1024];

  Http1Session(Network network, Request request) throws IOException {
    this.link = network.open(request.target());
    this.request = request;
  }

  /** One request on a connection of its own. */
  static Reply fetch(Network network, Target target) {
    try (Http1Session session = new Http1Session(network, Request.get(target))) {
      return session.exchange();
    } catch (IOException e) {
      return Reply.unanswered(e);
    }
  }

  @Override
  public Reply exchange() {
    send();
    return receive();
  }

  void send() {
    try {
      link.wire().send(request.bytes());
    } catch (IOException e) {
      // A server may answer and close before it has read the request, so the read decides.
    }
  }

  Reply receive() {
    ResponseHead head;
    try {
      head = readFinalHead();
    } catch (IOException e) {
      return Reply.unanswered(e);
    }
    if (request.method().equals("HEAD")) {
      return Reply.of(head, Reply.Kind.WHOLE, head.keepsAlive());
    }
    long bytes = 0;
    try {
      InputStream body = body(head);
      for (int count = 0; count >= 0; count = body.read(dropped)) {
        bytes += count;
      }
    } catch (IOException e) {
      return Reply.cut(head.status(), bytes, Reply.describe(e));
    }
    return Reply.of(
        head, head.endsByClose() ? Reply.Kind.UNFRAMED : Reply.Kind.WHOLE, head.keepsAlive());
  }

  ResponseHead readFinalHead() throws IOException {
    ResponseHead head = link.wire().readHead();
    while (head.status() < 200) {
      head = link.wire().readHead();
    }
    return head;
  }

  InputStream body(ResponseHead head) throws IOException {
    return link.wire().body(head);
  }

  /** Waits until the server closes the connection, or speaks unasked as it may before that. */
  void awaitClose() {
    try {
      link.wire().isAtEnd();
    } catch (IOException reset) {
      // A reset closes it too.
    }
  }

  @Override
  public void close() {
    link.close();
  }
}
