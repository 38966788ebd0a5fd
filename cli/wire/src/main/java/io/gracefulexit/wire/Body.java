package io.gracefulexit.wire;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/** The body of an HTTP/1 response, without its framing. Closing it leaves the connection open. */
final class Body extends InputStream {
  private final Http1Connection connection;
  private final InputStream in;
  private final boolean endsByClose;

  /** The bytes that are left of the body, or of its present chunk. */
  private long left;

  private boolean moreChunks;
  private boolean afterChunk;

  Body(Http1Connection connection, InputStream in, ResponseHead head) throws IOException {
    this.connection = connection;
    this.in = in;
    endsByClose = head.endsByClose();
    moreChunks = head.hasBody() && head.isChunked();
    if (endsByClose) {
      left = Long.MAX_VALUE;
    } else if (head.hasBody() && !moreChunks) {
      left = number("Content-Length", head.headers().getOrDefault("content-length", ""), 10);
    }
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    if (length == 0) {
      return 0;
    }
    if (left == 0 && moreChunks) {
      beginChunk();
    }
    if (left == 0) {
      return -1;
    }
    int count = in.read(bytes, offset, (int) Math.min(length, left));
    if (count >= 0) {
      left -= count;
    } else if (!endsByClose) {
      throw new EOFException("The connection ended with " + left + " bytes to go");
    }
    return count;
  }

  private void beginChunk() throws IOException {
    String rest = afterChunk ? connection.readLine() : "";
    if (!rest.isEmpty()) {
      throw Http1Connection.malformed("end of a chunk", rest);
    }
    afterChunk = true;
    left = number("chunk size", connection.readLine(), 16);
    if (left == 0) {
      moreChunks = false;
      connection.readFields();
    }
  }

  /** Leaves out a chunk's extensions, and the repetitions of a length. */
  private static long number(String what, String text, int radix) throws IOException {
    String digits = text.split("[;,]", 2)[0].strip();
    if (!digits.matches(radix == 16 ? "0*\\p{XDigit}{1,15}" : "\\d{1,18}")) {
      throw Http1Connection.malformed(what, text);
    }
    return Long.parseLong(digits, radix);
  }
}
