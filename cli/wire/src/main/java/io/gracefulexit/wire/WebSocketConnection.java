package io.gracefulexit.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.List;

/** WebSocket frames over a raw connection. It answers nothing by itself, not even a close. */
public final class WebSocketConnection {
  public static final int CONTINUATION = 0;
  public static final int TEXT = 1;
  public static final int BINARY = 2;
  public static final int CLOSE = 8;
  public static final int PING = 9;
  public static final int PONG = 10;

  /** The longest payload of a control frame, and of any frame that this class sends. */
  public static final int SHORT_PAYLOAD = 125;

  private static final int NO_CODE = 1005;
  private static final int SKIPPED_AT_ONCE = 64 * 1024;

  private final Http1Connection connection;

  /** A frame of the server's, with as much of its payload as the reader asked for. */
  public record Frame(int opcode, ByteBuffer payload) {
    public String text() {
      return new String(bytes(), UTF_8);
    }

    public byte[] bytes() {
      byte[] bytes = new byte[payload.limit()];
      payload.get(0, bytes);
      return bytes;
    }

    /** The code of a close frame, which is 1005 if it names none. */
    public int closeCode() {
      return payload.limit() < 2 ? NO_CODE : payload.getChar(0);
    }
  }

  private WebSocketConnection(Http1Connection connection) {
    this.connection = connection;
  }

  public static WebSocketConnection open(Http1Connection connection, String host, String target)
      throws IOException {
    List<String> headers =
        List.of(
            "Connection: Upgrade",
            "Upgrade: websocket",
            "Sec-WebSocket-Version: 13",
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==");
    connection.send(Http1Connection.head("GET", target, host, headers).getBytes(ISO_8859_1));
    int status = connection.readHead().status();
    if (status != 101) {
      throw new ProtocolException("The upgrade got " + status);
    }
    return new WebSocketConnection(connection);
  }

  /** Sends a short payload. Its mask is all zeros, which leaves it as it is. */
  public void send(int opcode, boolean last, byte[] payload) throws IOException {
    if (payload.length > SHORT_PAYLOAD) {
      throw new IllegalArgumentException("A payload of " + payload.length + " bytes is too long");
    }
    connection.send(
        ByteBuffer.allocate(6 + payload.length)
            .put((byte) (last ? 0x80 | opcode : opcode))
            .put((byte) (0x80 | payload.length))
            .putInt(0)
            .put(payload)
            .array());
  }

  public void sendClose(int code) throws IOException {
    send(CLOSE, true, ByteBuffer.allocate(2).putShort((short) code).array());
  }

  /** Reads the next frame, and keeps at most this many bytes of it. */
  public Frame read(int keep) throws IOException {
    byte[] head = connection.readFully(2);
    long length = head[1] & 0x7f;
    if (length == 126) {
      length = ByteBuffer.wrap(connection.readFully(2)).getChar();
    } else if (length == 127) {
      length = ByteBuffer.wrap(connection.readFully(8)).getLong();
    }
    // A server sets no mask, and no reserved bit unless an extension was agreed on.
    if (length < 0 || (head[0] & 0x70) != 0 || (head[1] & 0x80) != 0) {
      throw new ProtocolException("Bad WebSocket frame");
    }
    byte[] payload = connection.readFully((int) Math.min(length, keep));
    for (long left = length - payload.length; left > 0; left -= SKIPPED_AT_ONCE) {
      connection.readFully((int) Math.min(left, SKIPPED_AT_ONCE));
    }
    return new Frame(head[0] & 0xf, ByteBuffer.wrap(payload));
  }
}
