package io.gracefulexit.cli.client;

import io.gracefulexit.wire.ResponseHead;
import java.io.IOException;
import java.io.InputStream;

/** Reads server-sent events, and remembers only whether it is inside one. */
public final class EventStreamClient extends StreamClient {
  private final Target target;
  private boolean inEvent;
  private boolean atLineStart = true;
  private boolean afterCarriageReturn;

  public EventStreamClient(Stage stage, Target target) {
    super(stage);
    this.target = target;
  }

  @Override
  Ending listen() throws IOException {
    Request request = Request.get(target, "Accept: text/event-stream");
    try (Http1Session session = new Http1Session(stage.network(), request)) {
      session.send();
      ResponseHead head = session.readFinalHead();
      if (head.status() != 200 || !head.has("content-type", "text/event-stream")) {
        String type = head.headers().getOrDefault("content-type", "no Content-Type");
        return new Ending(false, "status " + head.status() + " with " + type);
      }
      begin();
      return readToEnd(session.body(head));
    }
  }

  private Ending readToEnd(InputStream body) {
    byte[] buffer = new byte[8192];
    try {
      for (int count = 0; count >= 0; count = body.read(buffer)) {
        for (int i = 0; i < count; i++) {
          take(buffer[i]);
        }
      }
    } catch (IOException e) {
      // Whether a cut falls between two events is chance, so every cut counts.
      return new Ending(false, "cut with no end of the response (" + Reply.describe(e) + ")");
    }
    return new Ending(!inEvent, inEvent ? "ended inside an event" : "ended between two events");
  }

  /** An empty line ends an event, and a line that begins with a colon is a comment. */
  private void take(byte next) {
    boolean secondHalfOfLineEnd = next == '\n' && afterCarriageReturn;
    afterCarriageReturn = next == '\r';
    if (secondHalfOfLineEnd) {
      return;
    }
    boolean lineEnd = next == '\r' || next == '\n';
    if (atLineStart && next != ':') {
      inEvent = !lineEnd;
    }
    atLineStart = lineEnd;
  }
}
