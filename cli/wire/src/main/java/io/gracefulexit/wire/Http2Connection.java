package io.gracefulexit.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.twitter.hpack.Decoder;
import com.twitter.hpack.Encoder;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** HTTP/2 frames over a raw connection. By itself it answers nothing but SETTINGS. */
public final class Http2Connection {
  /** The error code of a stream that the server did not process. */
  public static final int REFUSED_STREAM = 7;

  private static final int DATA = 0;
  private static final int HEADERS = 1;
  private static final int RST_STREAM = 3;
  private static final int SETTINGS = 4;
  private static final int PING = 6;
  private static final int GOAWAY = 7;
  private static final int WINDOW_UPDATE = 8;
  private static final int CONTINUATION = 9;

  private static final int END_STREAM = 1;
  private static final int ACK = 1;
  private static final int END_HEADERS = 4;
  private static final int PADDED = 8;
  private static final int PRIORITY = 0x20;

  private static final short ENABLE_PUSH = 2;
  private static final short INITIAL_WINDOW_SIZE = 4;
  private static final int CANCEL = 8;
  private static final int WINDOW = 1 << 30;
  private static final int LONGEST_FRAME = 16_384;

  private final Http1Connection connection;
  private final Decoder decoder = new Decoder(Http1Connection.LONGEST_HEAD, 4096);
  private final Encoder encoder = new Encoder(0);

  /** Something that the server sent. */
  public sealed interface Event {}

  /** Headers, or trailers, whose status is 0. */
  public record Headers(int stream, ResponseHead head, boolean last) implements Event {}

  /** A part of a body. */
  public record Data(int stream, ByteBuffer bytes, boolean last) implements Event {}

  /** The end of one stream. */
  public record Reset(int stream, int error) implements Event {}

  /** The server will process no stream above {@code lastStream}. */
  public record GoAway(int lastStream, int error) implements Event {}

  /** A ping of the server's, which {@link #answer} answers. */
  public record Ping(long payload) implements Event {}

  private record Frame(int type, int flags, int stream, ByteBuffer payload) {
    boolean has(int flag) {
      return (flags & flag) != 0;
    }
  }

  /** Sends the preface, with windows of 1 GB, and awaits the server's. */
  public Http2Connection(Http1Connection connection) throws IOException {
    this.connection = connection;
    connection.send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(ISO_8859_1));
    ByteBuffer settings = ByteBuffer.allocate(12);
    settings.putShort(ENABLE_PUSH).putInt(0).putShort(INITIAL_WINDOW_SIZE).putInt(WINDOW);
    send(SETTINGS, 0, 0, settings.array());
    widenWindow(0, WINDOW);
    Frame first = readFrame();
    if (first.type != SETTINGS) {
      throw new ProtocolException("The server's first frame has type " + first.type);
    }
    send(SETTINGS, ACK, 0, new byte[0]);
  }

  /** Opens a stream. Names and values alternate, and {@code last} says that no body follows. */
  public void sendHeaders(int stream, boolean last, List<String> namesAndValues)
      throws IOException {
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    for (int i = 0; i < namesAndValues.size(); i += 2) {
      encoder.encodeHeader(
          block,
          namesAndValues.get(i).getBytes(ISO_8859_1),
          namesAndValues.get(i + 1).getBytes(ISO_8859_1),
          false);
    }
    send(HEADERS, END_HEADERS | (last ? END_STREAM : 0), stream, block.toByteArray());
  }

  /** Lets the server send this much more on a stream, or with stream 0 on the connection. */
  public void widenWindow(int stream, int bytes) throws IOException {
    send(WINDOW_UPDATE, 0, stream, ByteBuffer.allocate(4).putInt(bytes).array());
  }

  public void goAway() throws IOException {
    send(GOAWAY, 0, 0, new byte[8]);
  }

  public void cancel(int stream) throws IOException {
    send(RST_STREAM, 0, stream, ByteBuffer.allocate(4).putInt(CANCEL).array());
  }

  public void ping() throws IOException {
    send(PING, 0, 0, new byte[8]);
  }

  public void answer(Ping ping) throws IOException {
    send(PING, ACK, 0, ByteBuffer.allocate(8).putLong(ping.payload).array());
  }

  /** Waits for the next event, and passes over the frames that are none. */
  public Event next() throws IOException {
    try {
      while (true) {
        Frame frame = readFrame();
        ByteBuffer payload = frame.payload;
        if (frame.type == DATA) {
          return new Data(frame.stream, withoutPadding(frame), frame.has(END_STREAM));
        } else if (frame.type == HEADERS) {
          return new Headers(frame.stream, readHead(frame), frame.has(END_STREAM));
        } else if (frame.type == RST_STREAM) {
          return new Reset(frame.stream, payload.getInt());
        } else if (frame.type == GOAWAY) {
          return new GoAway(payload.getInt() & Integer.MAX_VALUE, payload.getInt());
        } else if (frame.type == PING && !frame.has(ACK)) {
          return new Ping(payload.getLong());
        } else if (frame.type == SETTINGS && !frame.has(ACK)) {
          send(SETTINGS, ACK, 0, new byte[0]);
        }
      }
    } catch (BufferUnderflowException | IndexOutOfBoundsException | IllegalArgumentException e) {
      throw (IOException) new ProtocolException("Bad HTTP/2 frame").initCause(e);
    }
  }

  private ResponseHead readHead(Frame first) throws IOException {
    ByteBuffer part = withoutPadding(first);
    if (first.has(PRIORITY)) {
      part.position(part.position() + 5);
    }
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    WritableByteChannel parts = Channels.newChannel(block);
    parts.write(part);
    for (Frame frame = first; !frame.has(END_HEADERS); ) {
      frame = readFrame();
      if (frame.type != CONTINUATION || block.size() > Http1Connection.LONGEST_HEAD) {
        throw new ProtocolException("The HTTP/2 headers do not end");
      }
      parts.write(frame.payload);
    }
    Map<String, String> headers = new HashMap<>();
    decoder.decode(
        new ByteArrayInputStream(block.toByteArray()),
        (name, value, sensitive) ->
            headers.merge(
                new String(name, ISO_8859_1),
                new String(value, ISO_8859_1),
                (a, b) -> a + ", " + b));
    decoder.endHeaderBlock();
    String status = headers.remove(":status");
    return new ResponseHead("HTTP/2", status == null ? 0 : Integer.parseInt(status), headers);
  }

  private static ByteBuffer withoutPadding(Frame frame) {
    ByteBuffer payload = frame.payload;
    if (frame.has(PADDED)) {
      int padding = payload.get() & 0xff;
      payload.limit(payload.limit() - padding);
    }
    return payload;
  }

  private void send(int type, int flags, int stream, byte[] payload) throws IOException {
    connection.send(
        ByteBuffer.allocate(9 + payload.length)
            .putInt(payload.length << 8 | type)
            .put((byte) flags)
            .putInt(stream)
            .put(payload)
            .array());
  }

  private Frame readFrame() throws IOException {
    ByteBuffer head = ByteBuffer.wrap(connection.readFully(9));
    int lengthAndType = head.getInt();
    int length = lengthAndType >>> 8;
    if (length > LONGEST_FRAME) {
      throw new ProtocolException("An HTTP/2 frame has " + length + " bytes");
    }
    return new Frame(
        lengthAndType & 0xff,
        head.get(),
        head.getInt() & Integer.MAX_VALUE,
        ByteBuffer.wrap(connection.readFully(length)));
  }
}
