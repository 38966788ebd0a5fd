package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.wire.Http1Connection;
import io.gracefulexit.wire.ResponseHead;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.List;

/** An {@link Http1Connection} in the words of a test. A short response or a reset throws. */
public final class RawClient implements Closeable {
  private static final int READ_TIMEOUT_MILLIS = 30_000;

  private final Http1Connection connection;

  public RawClient(InputStream in, OutputStream out) {
    connection = new Http1Connection(in, out);
  }

  public static RawClient connect(int port) throws IOException {
    return over(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  public static RawClient over(Socket socket) throws IOException {
    socket.setSoTimeout(READ_TIMEOUT_MILLIS);
    socket.setTcpNoDelay(true);
    return new RawClient(socket.getInputStream(), socket.getOutputStream());
  }

  /** One request on a connection of its own. */
  public static RawResponse fetch(int port, String target, String... headers) throws IOException {
    try (RawClient client = connect(port)) {
      return client.get(target, headers).read();
    }
  }

  public static boolean isRefused(int port) throws IOException {
    try {
      connect(port).close();
      return false;
    } catch (ConnectException e) {
      return true;
    } catch (SocketException resetAsTheListenerClosed) {
      return false;
    }
  }

  public static String head(String method, String target, String... headers) {
    return Http1Connection.head(method, target, "localhost", List.of(headers));
  }

  public RawClient get(String target, String... headers) throws IOException {
    return send(head("GET", target, headers));
  }

  public RawClient post(String target, String body) throws IOException {
    return send(head("POST", target, "Content-Length: " + body.length()) + body);
  }

  public RawClient send(String text) throws IOException {
    return send(text.getBytes(ISO_8859_1));
  }

  public RawClient send(byte[] bytes) throws IOException {
    connection.send(bytes);
    return this;
  }

  public RawResponse read() throws IOException {
    return readBody(readHead());
  }

  /** The response so far, with no body. */
  public RawResponse readHead() throws IOException {
    ResponseHead head = connection.readHead();
    return new RawResponse(head.status(), head.headers(), new byte[0]);
  }

  public RawResponse readBody(RawResponse head) throws IOException {
    InputStream body = connection.body(new ResponseHead("HTTP/1.1", head.status(), head.headers()));
    return new RawResponse(head.status(), head.headers(), body.readAllBytes());
  }

  public byte[] readFully(int length) throws IOException {
    return connection.readFully(length);
  }

  /** Waits for the next byte, without taking it. True for a FIN; a reset throws. */
  public boolean isAtEnd() throws IOException {
    return connection.isAtEnd();
  }

  /** As {@link #isAtEnd}, but a reset counts too. */
  public boolean isDropped() throws IOException {
    try {
      return isAtEnd();
    } catch (SocketException reset) {
      return true;
    }
  }

  Http1Connection connection() {
    return connection;
  }

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
