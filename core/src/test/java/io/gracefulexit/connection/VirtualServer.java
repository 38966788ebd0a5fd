package io.gracefulexit.connection;

import io.gracefulexit.Phase;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.delivery.TcpTable;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.options.Options;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.Channel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/**
 * A connector in virtual time, with a kernel table that the test writes. Its sockets are real, so
 * that they have ports, but nothing is sent on them.
 */
abstract class VirtualServer {
  static final long WINDOW = 1000;
  static final long IDLE_TIMEOUT = 30_000;

  final Map<String, Object> options = new HashMap<>(Map.of("lastRequestWindow", WINDOW + "ms"));
  final List<String> log = new ArrayList<>();
  FakeConnector connector;
  Deliveries deliveries;

  /** Whether the table shows send queues. On gVisor it does not. */
  boolean tableShowsQueues = true;

  private final Queue<Timer> timers =
      new PriorityQueue<>(Comparator.comparingLong(Timer::due).thenComparingLong(Timer::order));
  private final List<Channel> opened = new ArrayList<>();
  private final Map<FakeConnection, Integer> queued = new HashMap<>();
  @TempDir private Path process;
  private ServerSocketChannel listener;
  private Gate gate;
  private long now;
  private long timersSet;

  private record Timer(long due, long order, Runnable task, Future<?> handle) {}

  @BeforeEach
  final void listen() throws IOException {
    Files.createDirectories(process.resolve("net"));
    Files.createDirectories(process.resolve("fd"));
    writeTable();
    listener = ServerSocketChannel.open();
    listener.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    opened.add(listener);
    gate = new Gate(options(), () -> now);
    TcpTable table =
        new TcpTable(
            process,
            () -> {
              if (tableShowsQueues) {
                throw new IOException("The table is to be believed");
              }
              return () -> {};
            });
    deliveries = new Deliveries(table, () -> now, this::after, log::add);
    connector = new FakeConnector();
  }

  @AfterEach
  final void closeSockets() throws IOException {
    for (Channel each : opened) {
      each.close();
    }
  }

  final FakeConnection accept() throws IOException {
    opened.add(SocketChannel.open(listener.getLocalAddress()));
    SocketChannel socket = listener.accept();
    opened.add(socket);
    socket.configureBlocking(false);
    FakeConnection connection = new FakeConnection(socket);
    connector.add(connection);
    return connection;
  }

  final CompletableFuture<?> drain() {
    return drain(CompletableFuture.completedFuture(null));
  }

  final CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    gate.enter(Phase.DRAINING);
    return connector.drain(Duration.ofMillis(WINDOW), listenersTold);
  }

  final void pass(long millis) {
    long end = now + Duration.ofMillis(millis).toNanos();
    while (!timers.isEmpty() && timers.peek().due <= end) {
      Timer next = timers.remove();
      now = Math.max(now, next.due);
      if (!next.handle.isCancelled()) {
        next.task.run();
      }
    }
    now = end;
  }

  /** How many timers have been set so far. */
  final long timersSet() {
    return timersSet;
  }

  /** Makes the kernel's table show this many bytes that the client has not acknowledged. */
  final void queue(FakeConnection connection, int bytes) throws IOException {
    connection.sentMuch = true;
    queued.put(connection, bytes);
    writeTable();
  }

  private void writeTable() throws IOException {
    StringBuilder table = new StringBuilder("  sl  local_address\n");
    queued.forEach(
        (connection, bytes) ->
            table.append(
                "   0: 0100007F:%04X 0100007F:%04X 01 %08X:00000000 04:00000014 00000000 0 0 0 1\n"
                    .formatted(
                        connection.socket.socket().getLocalPort(),
                        connection.socket.socket().getPort(),
                        bytes)));
    Files.writeString(process.resolve("net/tcp"), table);
  }

  private Options options() {
    return Options.read("", options, Map.of(), new Properties());
  }

  private Future<?> after(Duration delay, Runnable task) {
    Timer timer = new Timer(now + delay.toNanos(), timersSet++, task, new CompletableFuture<>());
    timers.add(timer);
    return timer.handle;
  }

  private Attachment attachment() {
    return (Attachment)
        Proxy.newProxyInstance(
            Attachment.class.getClassLoader(),
            new Class<?>[] {Attachment.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "options" -> options();
                  case "gate" -> gate;
                  case "deliveries" -> deliveries;
                  case "nanoTime" -> now;
                  case "nanosToDeadline" -> Long.MAX_VALUE;
                  case "after" -> after((Duration) arguments[0], (Runnable) arguments[1]);
                  case "warn" -> log.add((String) arguments[0]);
                  case "debug" -> log.add((String) ((Supplier<?>) arguments[0]).get());
                  default -> throw new UnsupportedOperationException(method.getName());
                });
  }

  final class FakeConnector extends TrackedConnector {
    final List<SocketChannel> adopted = new ArrayList<>();
    Supplier<CompletableFuture<?>> closeListener = () -> CompletableFuture.completedFuture(null);

    FakeConnector() {
      super(VirtualServer.this.attachment(), false);
    }

    /** Leaves a connection in the accept queue. */
    void queueConnection() throws IOException {
      opened.add(SocketChannel.open(listener.getLocalAddress()));
    }

    boolean isListening() {
      return listener.isOpen();
    }

    @Override
    public void pauseAccepting() {
      acceptQueue().pause(listener, () -> listener.configureBlocking(false));
    }

    @Override
    protected void adopt(SocketChannel socket) {
      opened.add(socket);
      adopted.add(socket);
      add(new FakeConnection(socket));
    }

    @Override
    protected CompletableFuture<?> closeListener() {
      return closeListener.get();
    }

    @Override
    protected Duration idleTimeout() {
      return Duration.ofMillis(IDLE_TIMEOUT);
    }
  }

  final class FakeConnection extends TrackedConnection {
    boolean open = true;
    boolean sentMuch;
    boolean sending;
    boolean partialRequest;
    boolean webSocket;
    private long lastWrite;

    FakeConnection(SocketChannel socket) {
      super(VirtualServer.this.connector, socket);
    }

    FakeRequest request() {
      FakeRequest request = new FakeRequest(this);
      request.admission = begin(request);
      return request;
    }

    @Override
    protected boolean hasSentMuch() {
      return sentMuch;
    }

    @Override
    protected long nanosSinceWrite() {
      return now - lastWrite;
    }

    @Override
    protected boolean hasPartialRequest() {
      return partialRequest;
    }

    @Override
    protected boolean isSending() {
      return sending;
    }

    @Override
    protected boolean isWebSocket() {
      return webSocket;
    }

    @Override
    protected void close() {
      open = false;
      closed();
    }
  }

  final class FakeRequest implements TrackedRequest {
    private final FakeConnection connection;
    Admission admission;
    boolean askedToEndItsStream;

    FakeRequest(FakeConnection connection) {
      this.connection = connection;
    }

    void answer() {
      connection.lastWrite = now;
      connection.end(this, admission);
    }

    /** Answers with "Connection: close". */
    LingeringClose answerLast(boolean small) {
      connection.commit(small ? 0 : -1);
      LingeringClose close = connection.linger(admission, small, true);
      answer();
      return close;
    }

    @Override
    public EventStream stream() {
      askedToEndItsStream = true;
      return null;
    }

    @Override
    public boolean isDeserted() {
      return false;
    }

    @Override
    public void letGo() {
      throw new UnsupportedOperationException();
    }

    @Override
    public String method() {
      return "GET";
    }

    @Override
    public String path() {
      return "/";
    }

    @Override
    public long startNanos() {
      return 0;
    }

    @Override
    public Thread thread() {
      return null;
    }

    @Override
    public void abandon() {
      connection.release(this, admission, false);
    }
  }
}
