package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;

/** WebSocket frames over a raw connection. It answers nothing by itself, not even a close. */
public final class RawWebSocket {
  private static final int TEXT = 1;
  private static final int BINARY = 2;
  private static final int CLOSE = 8;
  private static final int LAST = 0x80;

  private final RawClient client;

  private RawWebSocket(RawClient client) {
    this.client = client;
  }

  public static RawWebSocket open(RawClient client, String path) throws IOException {
    RawResponse response =
        client
            .get(
                path,
                "Connection: Upgrade",
                "Upgrade: websocket",
                "Sec-WebSocket-Version: 13",
                "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==")
            .readHead();
    if (response.status() != 101) {
      throw new IOException("The upgrade got " + response.status());
    }
    return new RawWebSocket(client);
  }

  public RawWebSocket send(String text) throws IOException {
    return send(LAST | TEXT, text.getBytes(UTF_8));
  }

  public RawWebSocket sendBinary(String text) throws IOException {
    return send(LAST | BINARY, text.getBytes(UTF_8));
  }

  /** Begins a text message that {@link #sendLastPart} ends. */
  public RawWebSocket sendFirstPart(String text) throws IOException {
    return send(TEXT, text.getBytes(UTF_8));
  }

  public RawWebSocket sendLastPart(String text) throws IOException {
    return send(LAST, text.getBytes(UTF_8));
  }

  public RawWebSocket sendClose(int code) throws IOException {
    return send(LAST | CLOSE, ByteBuffer.allocate(2).putShort((short) code).array());
  }

  /** The next frame's text, or "close 1001". */
  public String read() throws IOException {
    byte[] head = client.readFully(2);
    int length = head[1] & 0x7f;
    if (length == 126) {
      length = ByteBuffer.wrap(client.readFully(2)).getChar();
    } else if (length == 127) {
      length = Math.toIntExact(ByteBuffer.wrap(client.readFully(8)).getLong());
    }
    byte[] payload = client.readFully(length);
    return (head[0] & 0xf) == CLOSE
        ? "close " + (int) ByteBuffer.wrap(payload).getChar()
        : new String(payload, UTF_8);
  }

  /** For payloads below 126 bytes. A mask of zeros leaves them as they are. */
  private RawWebSocket send(int head, byte[] payload) throws IOException {
    client.send(
        ByteBuffer.allocate(6 + payload.length)
            .put((byte) head)
            .put((byte) (0x80 | payload.length))
            .putInt(0)
            .put(payload)
            .array());
    return this;
  }
}
