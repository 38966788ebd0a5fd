package io.gracefulexit.wire;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One HTTP/1.1 connection. It also carries the bytes of HTTP/2 and of a WebSocket. */
public final class Http1Connection implements Closeable {
  static final int LONGEST_HEAD = 256 * 1024;

  /** As in HPACK. It bounds the number of fields, and so the time to join repeated ones. */
  private static final int FIELD_OVERHEAD = 32;

  private static final int LONGEST_QUOTE = 40;
  private static final Pattern STATUS_LINE =
      Pattern.compile("(HTTP/1\\.\\d) (\\d{3})( .*)?", Pattern.DOTALL);

  private final DataInputStream in;
  private final OutputStream out;

  public Http1Connection(InputStream in, OutputStream out) {
    this(in, out, 8192);
  }

  /** A small buffer lets a caller hold connections by the ten thousand. */
  public Http1Connection(InputStream in, OutputStream out, int bufferBytes) {
    this.in = new DataInputStream(new BufferedInputStream(in, bufferBytes));
    this.out = out;
  }

  /** The head of a request. Each header is given as "Name: value". */
  public static String head(String method, String target, String host, List<String> headers) {
    StringBuilder head = new StringBuilder(method + " " + target + " HTTP/1.1\r\n");
    head.append("Host: ").append(host).append("\r\n");
    headers.forEach(header -> head.append(header).append("\r\n"));
    return head + "\r\n";
  }

  public void send(byte[] bytes) throws IOException {
    out.write(bytes);
    out.flush();
  }

  /** Reads the next head, which may be an interim one such as "100 Continue". */
  public ResponseHead readHead() throws IOException {
    String line = readLine();
    Matcher status = STATUS_LINE.matcher(line);
    if (!status.matches()) {
      throw malformed("status line", line);
    }
    return new ResponseHead(status.group(1), Integer.parseInt(status.group(2)), readFields());
  }

  /** The body that follows this head. Reading it throws if the connection ends too soon. */
  public InputStream body(ResponseHead head) throws IOException {
    return new Body(this, in, head);
  }

  public byte[] readFully(int length) throws IOException {
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return bytes;
  }

  /** Waits for the next byte, without taking it. True for a FIN; a reset throws. */
  public boolean isAtEnd() throws IOException {
    in.mark(1);
    boolean end = in.read() < 0;
    in.reset();
    return end;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  /** Reads headers or trailers, and the empty line after them. */
  Map<String, String> readFields() throws IOException {
    Map<String, String> fields = new HashMap<>();
    int length = 0;
    for (String line = readLine(); !line.isEmpty(); line = readLine()) {
      length += line.length() + FIELD_OVERHEAD;
      if (length > LONGEST_HEAD) {
        throw new ProtocolException("The headers are longer than " + LONGEST_HEAD + " bytes");
      }
      // Browsers and proxies pass over a line that is no header, so it is no fault here either.
      String[] field = line.split(":", 2);
      if (field.length == 2) {
        fields.merge(field[0].toLowerCase(Locale.ROOT), field[1].strip(), (a, b) -> a + ", " + b);
      }
    }
    return fields;
  }

  String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException("The connection ended after " + quote(line.toString()));
      }
      if (line.length() == LONGEST_HEAD) {
        throw new ProtocolException("A line is longer than " + LONGEST_HEAD + " bytes");
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }

  static ProtocolException malformed(String what, String text) {
    return new ProtocolException("Bad " + what + " " + quote(text));
  }

  private static String quote(String text) {
    return '"'
        + (text.length() > LONGEST_QUOTE ? text.substring(0, LONGEST_QUOTE) + "..." : text)
        + '"';
  }
}
