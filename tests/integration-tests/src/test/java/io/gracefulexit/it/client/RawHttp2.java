package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.http2.hpack.HpackDecoder;
import org.eclipse.jetty.http2.hpack.HpackException;

/** HTTP/2 frames over a raw connection. It answers SETTINGS, and by itself never a GOAWAY. */
public final class RawHttp2 {
  public static final String FIRST_GOAWAY = "GOAWAY " + Integer.MAX_VALUE;

  private static final int DATA = 0;
  private static final int HEADERS = 1;
  private static final int RST_STREAM = 3;
  private static final int SETTINGS = 4;
  private static final int PING = 6;
  private static final int GOAWAY = 7;
  private static final int WINDOW_UPDATE = 8;
  private static final int END_STREAM = 1;
  private static final int ACK = 1;
  private static final int END_HEADERS = 4;
  private static final int CANCEL = 8;
  private static final int WINDOW = 1 << 30;

  /** HPACK's numbers for these names. Tomcat refuses a pseudo-header whose name is spelt out. */
  private static final Map<String, Integer> STATIC_TABLE =
      Map.of(":authority", 1, ":method", 2, ":path", 4, ":scheme", 6);

  private final RawClient client;
  private final HpackDecoder hpack = new HpackDecoder(8192, System::nanoTime);
  private final Map<Integer, String> heads = new HashMap<>();
  private final Map<Integer, ByteArrayOutputStream> bodies = new HashMap<>();

  /** Sends the preface, with windows that never stall a response, and awaits the server's. */
  public RawHttp2(RawClient client) throws IOException {
    this.client = client;
    client.send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
    send(SETTINGS, 0, 0, ByteBuffer.allocate(6).putShort((short) 4).putInt(WINDOW).array());
    send(WINDOW_UPDATE, 0, 0, ByteBuffer.allocate(4).putInt(WINDOW).array());
    Frame first = readFrame();
    if (first.type != SETTINGS) {
      throw new IOException("The server's first frame has type " + first.type);
    }
    send(SETTINGS, ACK, 0, new byte[0]);
  }

  public RawHttp2 get(int stream, String target) throws IOException {
    return request(stream, "GET", target);
  }

  /** Sends a request with no body. */
  public RawHttp2 request(int stream, String method, String target) throws IOException {
    return headers(
        stream,
        END_STREAM,
        ":method",
        method,
        ":scheme",
        "http",
        ":authority",
        "localhost",
        ":path",
        target);
  }

  /** Opens a WebSocket on a stream (RFC 8441). */
  public RawHttp2 openWebSocket(int stream, String path) throws IOException {
    return headers(
        stream,
        0,
        ":method",
        "CONNECT",
        ":protocol",
        "websocket",
        ":scheme",
        "http",
        ":authority",
        "localhost",
        ":path",
        path,
        "sec-websocket-version",
        "13");
  }

  /** Says that the client is done too, as some do on the server's first GOAWAY. */
  public RawHttp2 goAway() throws IOException {
    return send(GOAWAY, 0, 0, new byte[8]);
  }

  /** Gives a stream up, and keeps the connection. */
  public RawHttp2 cancel(int stream) throws IOException {
    return send(RST_STREAM, 0, stream, ByteBuffer.allocate(4).putInt(CANCEL).array());
  }

  public RawHttp2 ping() throws IOException {
    return send(PING, 0, 0, new byte[8]);
  }

  /**
   * The next thing that ends: "GOAWAY 1", "RST 3 code 7", or a response as "1: 200 body", with "+
   * connection" after the status if it has that header.
   */
  public String next() throws IOException, HpackException {
    while (true) {
      Frame frame = readFrame();
      ByteBuffer payload = ByteBuffer.wrap(frame.payload);
      if (frame.type == GOAWAY) {
        return "GOAWAY " + payload.getInt() + (payload.getInt() == 0 ? "" : " with an error");
      } else if (frame.type == RST_STREAM) {
        return "RST " + frame.stream + " code " + payload.getInt();
      } else if (frame.type == HEADERS) {
        MetaData.Response head = (MetaData.Response) hpack.decode(payload);
        heads.put(
            frame.stream,
            head.getStatus()
                + (head.getHttpFields().contains("connection") ? " + connection" : ""));
        bodies.put(frame.stream, new ByteArrayOutputStream());
      } else if (frame.type == DATA) {
        bodies.get(frame.stream).write(frame.payload);
      }
      if (frame.type <= HEADERS && (frame.flags & END_STREAM) != 0) {
        return frame.stream
            + ": "
            + heads.get(frame.stream)
            + " "
            + bodies.get(frame.stream).toString(ISO_8859_1);
      }
    }
  }

  private RawHttp2 headers(int stream, int flags, String... namesAndValues) throws IOException {
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    for (int i = 0; i < namesAndValues.length; i++) {
      if (i % 2 == 0) {
        int index = STATIC_TABLE.getOrDefault(namesAndValues[i], 0);
        block.write(index);
        if (index > 0) {
          continue;
        }
      }
      block.write(namesAndValues[i].length());
      block.write(namesAndValues[i].getBytes(ISO_8859_1));
    }
    return send(HEADERS, flags | END_HEADERS, stream, block.toByteArray());
  }

  private RawHttp2 send(int type, int flags, int stream, byte[] payload) throws IOException {
    client.send(
        ByteBuffer.allocate(9 + payload.length)
            .putInt(payload.length << 8 | type)
            .put((byte) flags)
            .putInt(stream)
            .put(payload)
            .array());
    return this;
  }

  private Frame readFrame() throws IOException {
    ByteBuffer head = ByteBuffer.wrap(client.readFully(9));
    int lengthAndType = head.getInt();
    return new Frame(
        lengthAndType & 0xff, head.get(), head.getInt(), client.readFully(lengthAndType >>> 8));
  }

  private record Frame(int type, int flags, int stream, byte[] payload) {}
}
