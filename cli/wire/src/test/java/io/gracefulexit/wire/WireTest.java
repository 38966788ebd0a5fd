package io.gracefulexit.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.net.ProtocolException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The clients against bytes that are given, so that no server is needed. */
class WireTest {
  private static final String OK = "HTTP/1.1 200 OK\r\n";
  private static final String CHUNKED = OK + "Transfer-Encoding: chunked\r\n\r\n";
  private static final String SETTINGS = hex("000000 04 00 00000000");
  private static final String UPGRADED = "HTTP/1.1 101\r\n\r\n";

  @ParameterizedTest
  @ValueSource(
      strings = {
        OK + "Content-Length: 5\r\n\r\nhello",
        CHUNKED + "2;name=value\r\nhe\r\n3\r\nllo\r\n0\r\nX-Sum: 1\r\n\r\n"
      })
  void everyCutOfAFramedResponseThrows(String response) throws IOException {
    Http1Connection twice = receiving(response + response);
    assertThat(read(twice) + read(twice), is("hellohello"));
    for (int length = 0; length < response.length(); length++) {
      Http1Connection cut = receiving(response.substring(0, length));
      assertThrows(EOFException.class, () -> read(cut));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SSH-2.0\r\n",
        OK + "Content-Length: -1\r\n\r\n",
        OK + "Content-Length: 99999999999999999999\r\n\r\n",
        CHUNKED + "zz\r\n",
        CHUNKED + "1\r\nhello\r\n"
      })
  void aMalformedResponseThrows(String response) {
    assertThrows(ProtocolException.class, () -> read(receiving(response)));
  }

  @Test
  void headsThatNeverEndThrow() {
    assertThrows(ProtocolException.class, () -> read(endless("", "x")));
    assertThrows(
        ProtocolException.class, () -> read(endless(OK, "Name: " + "x".repeat(99) + "\n")));
    Http1Connection continued =
        endless(SETTINGS + hex("000001 01 00 00000001 88"), hex("000001 09 00 00000001 88"));
    assertThrows(ProtocolException.class, () -> new Http2Connection(continued).next());
  }

  @Test
  void aFloodOfTinyHeadersThrows() {
    String response = OK + "a:b\r\n".repeat(10_000) + "\r\n";
    assertThrows(ProtocolException.class, () -> read(receiving(response)));
  }

  @Test
  void http2PaddingAndContinuationsAreUnderstood() throws IOException {
    Http2Connection http2 =
        new Http2Connection(
            receiving(
                SETTINGS
                    + hex("000003 01 08 00000001 02 0000")
                    + hex("000001 09 04 00000001 88")
                    + hex("000004 00 09 00000001 01 6869 00")
                    + hex("000002 07 00 00000000 0000")));
    assertThat(((Http2Connection.Headers) http2.next()).head().status(), is(200));
    assertThat(ISO_8859_1.decode(((Http2Connection.Data) http2.next()).bytes()) + "", is("hi"));
    assertThrows(ProtocolException.class, http2::next);
  }

  @Test
  void aLongWebSocketFrameIsNotKept() throws IOException {
    String frames = hex("81 7f 0000000000020001") + "x".repeat(0x20001) + hex("88 02 03e9");
    WebSocketConnection socket = WebSocketConnection.open(receiving(UPGRADED + frames), "a", "/");
    assertThat(socket.read(3).text(), is("xxx"));
    assertThat(socket.read(3).closeCode(), is(1001));
  }

  private static String read(Http1Connection connection) throws IOException {
    return new String(connection.body(connection.readHead()).readAllBytes(), ISO_8859_1);
  }

  private static String hex(String digits) {
    return new String(HexFormat.of().parseHex(digits.replace(" ", "")), ISO_8859_1);
  }

  private static Http1Connection receiving(String bytes) {
    return new Http1Connection(stream(bytes), OutputStream.nullOutputStream());
  }

  private static Http1Connection endless(String start, String repeated) {
    InputStream rest =
        new InputStream() {
          private int position;

          @Override
          public int read() {
            return repeated.charAt(position++ % repeated.length());
          }
        };
    return new Http1Connection(
        new SequenceInputStream(stream(start), rest), OutputStream.nullOutputStream());
  }

  private static InputStream stream(String bytes) {
    return new ByteArrayInputStream(bytes.getBytes(ISO_8859_1));
  }
}
