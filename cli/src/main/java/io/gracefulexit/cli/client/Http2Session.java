package io.gracefulexit.cli.client;

import io.gracefulexit.wire.Http2Connection;
import io.gracefulexit.wire.ResponseHead;
import java.io.IOException;
import java.util.List;

/** A session over HTTP/2, with one stream at a time. It opens no stream after it reads a GOAWAY. */
final class Http2Session implements Session {
  /** Servers take small window updates for an attack. */
  private static final int WINDOW_UPDATE_BYTES = 1 << 24;

  private final Network.Link link;
  private final Http2Connection connection;
  private final Target target;
  private int stream = -1;
  private int bytesSinceUpdate;
  private boolean goingAway;

  /** Throws if the server does not offer HTTP/2. */
  Http2Session(Network network, Target target) throws IOException {
    this.target = target;
    link = network.open(target, "h2");
    try {
      connection = new Http2Connection(link.wire());
    } catch (IOException e) {
      link.close();
      throw e;
    }
  }

  @Override
  public Reply exchange() {
    stream += 2;
    List<String> headers =
        List.of(
            ":method",
            "GET",
            ":scheme",
            target.secure() ? "https" : "http",
            ":authority",
            target.authority(),
            ":path",
            target.pathAndQuery());
    tryToSend(() -> connection.sendHeaders(stream, true, headers));
    ResponseHead head = null;
    long bytes = 0;
    try {
      while (true) {
        Http2Connection.Event event = connection.next();
        boolean last = false;
        if (event instanceof Http2Connection.Headers part && part.stream() == stream) {
          head = part.head().status() >= 200 ? part.head() : head;
          last = part.last();
        } else if (event instanceof Http2Connection.Data part && part.stream() == stream) {
          bytes += part.bytes().remaining();
          acknowledge(part.bytes().capacity());
          last = part.last();
        } else if (event instanceof Http2Connection.Ping ping) {
          tryToSend(() -> connection.answer(ping));
        } else if (event instanceof Http2Connection.GoAway goAway) {
          goingAway = true;
          if (goAway.lastStream() < stream) {
            return refusedStream();
          }
        } else if (event instanceof Http2Connection.Reset reset && reset.stream() == stream) {
          if (reset.error() == Http2Connection.REFUSED_STREAM) {
            return refusedStream();
          }
          throw new IOException("stream reset with error " + reset.error());
        }
        if (last && head != null) {
          return Reply.of(head, Reply.Kind.WHOLE, !goingAway);
        }
      }
    } catch (IOException e) {
      return head == null
          ? Reply.unanswered(e)
          : Reply.cut(head.status(), bytes, Reply.describe(e));
    }
  }

  @Override
  public void close() {
    link.close();
  }

  private static Reply refusedStream() {
    return new Reply(Reply.Kind.REJECTED, 0, false, "a refused stream");
  }

  private void acknowledge(int bytes) {
    bytesSinceUpdate += bytes;
    if (bytesSinceUpdate >= WINDOW_UPDATE_BYTES) {
      tryToSend(() -> connection.widenWindow(0, bytesSinceUpdate));
      bytesSinceUpdate = 0;
    }
  }

  private static void tryToSend(Write write) {
    try {
      write.run();
    } catch (IOException e) {
      // The server may have sent a GOAWAY before it closed, so the next read decides.
    }
  }

  private interface Write {
    void run() throws IOException;
  }
}
