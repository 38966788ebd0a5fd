package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** One HTTP/1.1 connection, with no retry and no tolerance: a short response or a reset throws. */
public final class RawClient implements Closeable {
  private static final int READ_TIMEOUT_MILLIS = 30_000;

  private final DataInputStream in;
  private final OutputStream out;

  public RawClient(InputStream in, OutputStream out) {
    this.in = new DataInputStream(new BufferedInputStream(in));
    this.out = out;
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
    StringBuilder head =
        new StringBuilder(method + " " + target + " HTTP/1.1\r\nHost: localhost\r\n");
    for (String header : headers) {
      head.append(header).append("\r\n");
    }
    return head + "\r\n";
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
    out.write(bytes);
    out.flush();
    return this;
  }

  public RawResponse read() throws IOException {
    return readBody(readHead());
  }

  /** The response so far, with no body. */
  public RawResponse readHead() throws IOException {
    int status = Integer.parseInt(readLine().split(" ")[1]);
    Map<String, String> headers = new HashMap<>();
    for (String line = readLine(); !line.isEmpty(); line = readLine()) {
      String[] field = line.split(":", 2);
      headers.merge(field[0].toLowerCase(Locale.ROOT), field[1].strip(), (a, b) -> a + ", " + b);
    }
    return new RawResponse(status, headers, new byte[0]);
  }

  public RawResponse readBody(RawResponse head) throws IOException {
    byte[] body;
    if (head.header("transfer-encoding") != null) {
      body = readChunks();
    } else if (head.header("content-length") != null) {
      body = readFully(Integer.parseInt(head.header("content-length")));
    } else {
      body =
          head.status() < 200 || head.status() == 204 || head.status() == 304
              ? new byte[0]
              : in.readAllBytes();
    }
    return new RawResponse(head.status(), head.headers(), body);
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

  /** As {@link #isAtEnd}, but a reset counts too. */
  public boolean isDropped() throws IOException {
    try {
      return isAtEnd();
    } catch (SocketException reset) {
      return true;
    }
  }

  private byte[] readChunks() throws IOException {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    int size;
    do {
      size = Integer.parseInt(readLine(), 16);
      body.write(readFully(size));
      readLine();
    } while (size > 0);
    return body.toByteArray();
  }

  private String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException("The connection ended after \"" + line + "\"");
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
