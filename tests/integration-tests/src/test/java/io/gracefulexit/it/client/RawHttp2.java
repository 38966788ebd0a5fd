package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.wire.Http2Connection;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** An {@link Http2Connection} in the words of a test. By itself it never answers a GOAWAY. */
public final class RawHttp2 {
  public static final String FIRST_GOAWAY = "GOAWAY " + Integer.MAX_VALUE;

  private final Http2Connection connection;
  private final Map<Integer, StringBuilder> responses = new HashMap<>();

  /** Sends the preface, with windows that never stall a response, and awaits the server's. */
  public RawHttp2(RawClient client) throws IOException {
    connection = new Http2Connection(client.connection());
  }

  public RawHttp2 get(int stream, String target) throws IOException {
    return request(stream, "GET", target);
  }

  /** Sends a request with no body. */
  public RawHttp2 request(int stream, String method, String target) throws IOException {
    return headers(
        stream,
        true,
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
        false,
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
    connection.goAway();
    return this;
  }

  /** Gives a stream up, and keeps the connection. */
  public RawHttp2 cancel(int stream) throws IOException {
    connection.cancel(stream);
    return this;
  }

  public RawHttp2 ping() throws IOException {
    connection.ping();
    return this;
  }

  /**
   * The next thing that ends: "GOAWAY 1", "RST 3 code 7", or a response as "1: 200 body", with "+
   * connection" after the status if it has that header.
   */
  public String next() throws IOException {
    while (true) {
      Http2Connection.Event event = connection.next();
      if (event instanceof Http2Connection.GoAway goAway) {
        return "GOAWAY " + goAway.lastStream() + (goAway.error() == 0 ? "" : " with an error");
      } else if (event instanceof Http2Connection.Reset reset) {
        return "RST " + reset.stream() + " code " + reset.error();
      } else if (event instanceof Http2Connection.Headers headers) {
        if (headers.head().status() != 0) {
          responses.put(headers.stream(), describe(headers));
        }
        if (headers.last()) {
          return responses.get(headers.stream()).toString();
        }
      } else if (event instanceof Http2Connection.Data data) {
        responses.get(data.stream()).append(ISO_8859_1.decode(data.bytes()));
        if (data.last()) {
          return responses.get(data.stream()).toString();
        }
      }
    }
  }

  private static StringBuilder describe(Http2Connection.Headers headers) {
    return new StringBuilder(headers.stream() + ": " + headers.head().status())
        .append(headers.head().headers().containsKey("connection") ? " + connection " : " ");
  }

  private RawHttp2 headers(int stream, boolean last, String... namesAndValues) throws IOException {
    connection.sendHeaders(stream, last, List.of(namesAndValues));
    return this;
  }
}
