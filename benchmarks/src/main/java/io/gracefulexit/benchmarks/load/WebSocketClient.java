package io.gracefulexit.benchmarks.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.WebSocket;
import okhttp3.WebSocketListener;
import org.jspecify.annotations.Nullable;

/** OkHttp's WebSocket, with one message at a time. After a close, it connects again. */
final class WebSocketClient implements Client {
  private final String origin;
  private final OkHttpClient http =
      new OkHttpClient.Builder().retryOnConnectionFailure(false).build();
  private @Nullable Connection connection;

  /** The server's close frame came in place of the answer. */
  static final class ClosedException extends IOException {
    private static final long serialVersionUID = 1;

    ClosedException(int code) {
      super("close frame " + code);
    }
  }

  WebSocketClient(InetSocketAddress address) {
    this.origin = "ws://" + Addresses.hostAndPort(address);
  }

  @Override
  public void send(Call call, long id) throws IOException, InterruptedException {
    Connection open = connection;
    if (open == null || !open.events.isEmpty()) {
      open = new Connection(origin + call.target(id));
    }
    connection = null;
    open.socket.send(id + " " + Call.workMillis());
    Object event = open.events.poll(PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
    if (event instanceof IOException failure) {
      throw failure;
    } else if (!Long.toString(id).equals(event)) {
      open.socket.cancel();
      throw new IOException("wrong answer: " + event);
    }
    connection = open;
  }

  @Override
  public void close() {
    if (connection != null) {
      connection.socket.close(1000, null);
    }
    http.dispatcher().executorService().shutdown();
  }

  private final class Connection extends WebSocketListener {
    /** Each is a message, or the IOException that ended the connection. */
    private final BlockingQueue<Object> events = new LinkedBlockingQueue<>();

    private final WebSocket socket;

    Connection(String url) {
      socket = http.newWebSocket(new Request.Builder().url(url).build(), this);
    }

    @Override
    public void onMessage(WebSocket from, String text) {
      events.add(text);
    }

    @Override
    public void onClosing(WebSocket from, int code, String reason) {
      events.add(new ClosedException(code));
      from.close(1000, null);
    }

    @Override
    public void onFailure(WebSocket from, Throwable failure, @Nullable Response response) {
      events.add(new IOException(failure.toString(), failure));
    }
  }
}
