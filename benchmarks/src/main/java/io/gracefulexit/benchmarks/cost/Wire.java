package io.gracefulexit.benchmarks.cost;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.wire.Http1Connection;
import io.gracefulexit.wire.ResponseHead;
import io.gracefulexit.wire.WebSocketConnection;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A connection small enough to hold by the ten thousand. Anything unexpected throws. */
final class Wire implements Closeable {
  private final Http1Connection connection;
  private @Nullable WebSocketConnection webSocket;

  Wire(int port) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(60_000);
    connection = new Http1Connection(socket.getInputStream(), socket.getOutputStream(), 256);
  }

  Wire get(String path, String... headers) throws IOException {
    connection.send(
        Http1Connection.head("GET", path, "localhost", List.of(headers)).getBytes(ISO_8859_1));
    return this;
  }

  /** Returns the body of a 200. */
  String readOk() throws IOException {
    ResponseHead head = connection.readHead();
    if (head.status() != 200) {
      throw new IOException("Expected 200, but got " + head);
    }
    return new String(connection.body(head).readAllBytes(), ISO_8859_1);
  }

  void upgrade() throws IOException {
    webSocket = WebSocketConnection.open(connection, "localhost", "/socket");
  }

  /** Reads a close frame with 1001, and answers it, unless the server has stopped waiting. */
  void finishWebSocket() throws IOException {
    WebSocketConnection upgraded = Objects.requireNonNull(webSocket);
    WebSocketConnection.Frame frame = upgraded.read(WebSocketConnection.SHORT_PAYLOAD);
    if (frame.opcode() != WebSocketConnection.CLOSE || frame.closeCode() != 1001) {
      throw new IOException(
          "Expected a close frame with 1001, but got "
              + frame.opcode()
              + " with "
              + frame.closeCode());
    }
    upgraded.sendClose(1001);
  }

  /** A reset throws. */
  void expectFin() throws IOException {
    if (!connection.isAtEnd()) {
      throw new IOException("An idle connection got data");
    }
  }

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
