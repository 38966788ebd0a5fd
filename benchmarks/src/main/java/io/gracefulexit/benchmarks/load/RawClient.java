package io.gracefulexit.benchmarks.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.wire.Http1Connection;
import io.gracefulexit.wire.ResponseHead;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** HTTP/1.1 on a raw socket. It reads only responses that have a length. */
public final class RawClient implements Client {

  private final InetSocketAddress address;
  private final boolean keepAlive;

  private @Nullable Socket socket;

  public RawClient(InetSocketAddress address, boolean keepAlive) {
    this.address = address;
    this.keepAlive = keepAlive;
  }

  /** Sends a GET, which must be answered with 200. */
  public static void get(InetSocketAddress address, String path) throws IOException {
    try (RawClient client = new RawClient(address, false)) {
      Http1Connection connection = client.connect();
      connection.send(client.head("GET", path, 0));
      readOk(connection);
    }
  }

  public static void awaitReady(InetSocketAddress address, ProcessHandle process)
      throws IOException, InterruptedException {
    awaitReady(address, process, 100);
  }

  /** The same, with this pause before each try. */
  public static void awaitReady(InetSocketAddress address, ProcessHandle process, int pauseMillis)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(PATIENCE_MILLIS);
    while (true) {
      Thread.sleep(pauseMillis);
      try {
        get(address, "/ready");
        return;
      } catch (IOException notYet) {
        if (!process.isAlive() || System.nanoTime() - deadline > 0) {
          throw new IOException(address + " never became ready", notYet);
        }
      }
    }
  }

  @Override
  public void send(Call call, long id) throws IOException, InterruptedException {
    boolean reusable = false;
    try {
      Http1Connection connection = connect();
      write(connection, call, id);
      ResponseHead head = readOk(connection);
      if (!String.valueOf(call.answerBytes(id)).equals(head.headers().get("content-length"))) {
        throw new IOException("wrong Content-Length");
      }
      call.readAnswer(connection.body(head), id);
      reusable = keepAlive && head.keepsAlive();
    } finally {
      if (!reusable) {
        close();
      }
    }
  }

  private Http1Connection connect() throws IOException {
    Socket open = socket;
    if (open == null) {
      open = new Socket();
      socket = open;
      open.setTcpNoDelay(true);
      open.setReceiveBufferSize(64 << 10);
      open.setSoTimeout(PATIENCE_MILLIS);
      open.connect(address, PATIENCE_MILLIS);
    }
    return new Http1Connection(open.getInputStream(), open.getOutputStream());
  }

  private void write(Http1Connection connection, Call call, long id)
      throws IOException, InterruptedException {
    byte[] head = head(call.method(), call.target(id), call.bodyBytes());
    byte[] whole = Arrays.copyOf(head, head.length + call.bodyBytes());
    int first = call == Call.UPLOAD ? whole.length / 2 : whole.length;
    connection.send(Arrays.copyOf(whole, first));
    if (first < whole.length) {
      Thread.sleep(Call.STALL_MILLIS);
      connection.send(Arrays.copyOfRange(whole, first, whole.length));
    }
  }

  private byte[] head(String method, String target, int bodyBytes) {
    List<String> headers = new ArrayList<>();
    if (!keepAlive) {
      headers.add("Connection: close");
    }
    if (bodyBytes > 0) {
      headers.add("Content-Length: " + bodyBytes);
    }
    return Http1Connection.head(method, target, "localhost", headers).getBytes(ISO_8859_1);
  }

  private static ResponseHead readOk(Http1Connection connection) throws IOException {
    if (connection.isAtEnd()) {
      throw new EOFException("closed with no response");
    }
    ResponseHead head = connection.readHead();
    if (head.status() != 200) {
      throw new IOException(head.version() + " " + head.status());
    }
    return head;
  }

  @Override
  public void close() throws IOException {
    Socket open = socket;
    socket = null;
    if (open != null) {
      open.close();
    }
  }
}
