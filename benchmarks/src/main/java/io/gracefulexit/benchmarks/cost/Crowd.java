package io.gracefulexit.benchmarks.cost;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.wire.Http1Connection;
import io.gracefulexit.wire.Http2Connection;
import io.gracefulexit.wire.WebSocketConnection;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Many clients of one kind, on one thread. Each answers a close as soon as it comes. */
final class Crowd implements Closeable {
  private static final long PATIENCE_MILLIS = 90_000;
  private static final String CLOSE_FRAME = "\u0088";

  /** A close frame with 1001, and a mask of zeros. */
  private static final byte[] CLOSE_ANSWER = {-0x78, -0x7e, 0, 0, 0, 0, 3, -0x17};

  private final Kind kind;
  private final Selector selector = Selector.open();
  private final List<Client> clients = new ArrayList<>();
  private final ByteBuffer buffer = ByteBuffer.allocate(4096);

  /** What a connection is doing, and the bytes that must come before its FIN. */
  enum Kind {
    IDLE(""),
    IDLE_AFTER_20_KB(""),
    WEB_SOCKET("\\x88.\\x03\\xe9.*"),
    EVENT_STREAM("(\r\n)?0\r\n\r\n"),
    HTTP_2(".*\\x07\\x00{5}.{4}\\x00{4}.*");

    private final String goodbye;

    Kind(String goodbye) {
      this.goodbye = goodbye;
    }
  }

  private record Client(SocketChannel socket, StringBuilder received) {}

  Crowd(Kind kind) throws IOException {
    this.kind = kind;
  }

  void gather(int port, int size) throws IOException {
    while (clients.size() < size) {
      SocketChannel socket =
          SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      Client client = new Client(socket, new StringBuilder());
      clients.add(client);
      socket.socket().setTcpNoDelay(true);
      socket.socket().setSoTimeout((int) PATIENCE_MILLIS);
      begin(
          new Http1Connection(
              socket.socket().getInputStream(), socket.socket().getOutputStream(), 512));
      socket.configureBlocking(false).register(selector, SelectionKey.OP_READ, client);
    }
  }

  private void begin(Http1Connection connection) throws IOException {
    switch (kind) {
      case IDLE -> get(connection, "/hello").readAllBytes();
      case IDLE_AFTER_20_KB -> get(connection, "/download?bytes=20000").readAllBytes();
      case WEB_SOCKET -> WebSocketConnection.open(connection, "localhost", "/socket");
      case EVENT_STREAM -> get(connection, "/subscribe").readNBytes("data: hello\n\n".length());
      case HTTP_2 -> getOverHttp2(new Http2Connection(connection));
    }
  }

  private static InputStream get(Http1Connection connection, String path) throws IOException {
    connection.send(Http1Connection.head("GET", path, "localhost", List.of()).getBytes(ISO_8859_1));
    return connection.body(connection.readHead());
  }

  private static void getOverHttp2(Http2Connection connection) throws IOException {
    connection.sendHeaders(
        1,
        true,
        List.of(":method", "GET", ":scheme", "http", ":authority", "localhost", ":path", "/hello"));
    Http2Connection.Event event;
    do {
      event = connection.next();
    } while (!(event instanceof Http2Connection.Data data && data.last()));
  }

  /** Reads until every connection has ended. Returns how many had no proper goodbye and FIN. */
  int awaitEnds() throws IOException {
    Pattern goodbye = Pattern.compile(kind.goodbye, Pattern.DOTALL);
    int open = clients.size();
    int proper = 0;
    while (open > 0) {
      if (selector.select(PATIENCE_MILLIS) == 0) {
        throw new IOException(open + " connections are still open");
      }
      for (SelectionKey key : selector.selectedKeys()) {
        Client client = (Client) key.attachment();
        try {
          if (read(client)) {
            continue;
          }
          proper += goodbye.matcher(client.received).matches() ? 1 : 0;
        } catch (IOException reset) {
          // This connection is not counted as proper.
        }
        client.socket.close();
        open--;
      }
      selector.selectedKeys().clear();
    }
    return clients.size() - proper;
  }

  /** Returns false at a FIN. */
  private boolean read(Client client) throws IOException {
    if (client.socket.read(buffer.clear()) < 0) {
      return false;
    }
    String bytes = new String(buffer.array(), 0, buffer.position(), ISO_8859_1);
    client.received.append(bytes);
    if (kind == Kind.WEB_SOCKET && bytes.startsWith(CLOSE_FRAME)) {
      client.socket.write(ByteBuffer.wrap(CLOSE_ANSWER));
    }
    return true;
  }

  @Override
  public void close() throws IOException {
    selector.close();
    for (Client client : clients) {
      client.socket.close();
    }
  }
}
