package io.gracefulexit.cli.client;

import io.gracefulexit.wire.WebSocketConnection;
import java.io.IOException;

/** Holds a WebSocket open. It answers pings and the close frame, and sends nothing else. */
public final class WebSocketClient extends StreamClient {
  private static final int NORMAL_CLOSURE = 1000;

  private final Target target;

  public WebSocketClient(Stage stage, Target target) {
    super(stage);
    this.target = target;
  }

  @Override
  Ending listen() throws IOException {
    try (Network.Link link = stage.network().open(target)) {
      WebSocketConnection socket =
          WebSocketConnection.open(link.wire(), target.authority(), target.pathAndQuery());
      begin();
      return readUntilClose(socket);
    }
  }

  private static Ending readUntilClose(WebSocketConnection socket) {
    try {
      while (true) {
        WebSocketConnection.Frame frame = socket.read(WebSocketConnection.SHORT_PAYLOAD);
        answer(socket, frame);
        if (frame.opcode() == WebSocketConnection.CLOSE) {
          return new Ending(true, "close frame with code " + frame.closeCode());
        }
      }
    } catch (IOException e) {
      return new Ending(false, "no close frame (" + Reply.describe(e) + ")");
    }
  }

  private static void answer(WebSocketConnection socket, WebSocketConnection.Frame frame) {
    try {
      if (frame.opcode() == WebSocketConnection.PING) {
        socket.send(WebSocketConnection.PONG, true, frame.bytes());
      } else if (frame.opcode() == WebSocketConnection.CLOSE) {
        socket.sendClose(NORMAL_CLOSURE);
      }
    } catch (IOException e) {
      // The server did not wait for the answer. What it has sent still counts.
    }
  }
}
