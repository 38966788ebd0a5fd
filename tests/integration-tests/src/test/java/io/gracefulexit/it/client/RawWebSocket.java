package io.gracefulexit.it.client;

import static io.gracefulexit.wire.WebSocketConnection.BINARY;
import static io.gracefulexit.wire.WebSocketConnection.CLOSE;
import static io.gracefulexit.wire.WebSocketConnection.CONTINUATION;
import static io.gracefulexit.wire.WebSocketConnection.TEXT;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.wire.WebSocketConnection;
import java.io.IOException;

/** A {@link WebSocketConnection} in the words of a test. It answers nothing by itself. */
public final class RawWebSocket {
  private final WebSocketConnection connection;

  private RawWebSocket(WebSocketConnection connection) {
    this.connection = connection;
  }

  public static RawWebSocket open(RawClient client, String path) throws IOException {
    return new RawWebSocket(WebSocketConnection.open(client.connection(), "localhost", path));
  }

  public RawWebSocket send(String text) throws IOException {
    return send(TEXT, true, text);
  }

  public RawWebSocket sendBinary(String text) throws IOException {
    return send(BINARY, true, text);
  }

  /** Begins a text message that {@link #sendLastPart} ends. */
  public RawWebSocket sendFirstPart(String text) throws IOException {
    return send(TEXT, false, text);
  }

  public RawWebSocket sendLastPart(String text) throws IOException {
    return send(CONTINUATION, true, text);
  }

  public RawWebSocket sendClose(int code) throws IOException {
    connection.sendClose(code);
    return this;
  }

  /** The next frame's text, or "close 1001". */
  public String read() throws IOException {
    WebSocketConnection.Frame frame = connection.read(Integer.MAX_VALUE);
    return frame.opcode() == CLOSE ? "close " + frame.closeCode() : frame.text();
  }

  private RawWebSocket send(int opcode, boolean last, String text) throws IOException {
    connection.send(opcode, last, text.getBytes(UTF_8));
    return this;
  }
}
