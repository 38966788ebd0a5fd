package io.gracefulexit.benchmarks.deploy;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the proxies in {@code etc} pass on. Their timeouts of a minute are made a second here. */
@Tag("programs")
class EtcForwardingTest {
  private static final String HANDSHAKE =
      """
      GET /socket HTTP/1.1
      Host: shop.example
      Connection: Upgrade
      Upgrade: websocket
      Sec-WebSocket-Version: 13
      Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==
      X-Forwarded-For: 192.0.2.99
      X-Forwarded-Proto: https
      Forwarded: for=192.0.2.99

      """;
  private static final String ACCEPTED =
      """
      HTTP/1.1 101 Switching Protocols
      Connection: Upgrade
      Upgrade: websocket
      Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=

      """;

  private final CompletableFuture<String> handshake = new CompletableFuture<>();

  @ParameterizedTest
  @EnumSource
  void idleWebSocketIsKeptAndItsServerLearnsOfTheRealClient(Proxy proxy, @TempDir Path directory)
      throws Exception {
    Proxy.Front front = Proxy.Front.onFreePorts();
    try (ServerSocket backend = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      inBackground(() -> accept(backend));
      InetSocketAddress address = Ports.loopback(backend.getLocalPort());
      ProcessBuilder command = proxy.configure(directory, front, address, address);
      Path file = directory.resolve(proxy == Proxy.HAPROXY ? "haproxy.cfg" : "app.conf");
      Files.writeString(
          file, new EtcFile("", Files.readString(file)).replace(" 60s", " 1s").text());
      try (ServerProcess running = ServerProcess.start(command, directory.resolve("proxy.log"));
          Socket client = new Socket()) {
        RawClient.awaitReady(front.http1(), running.handle());
        client.connect(front.http1());
        client.setSoTimeout(20_000);
        write(client, HANDSHAKE);
        assertThat(readHead(client.getInputStream()), startsWith("http/1.1 101"));
        Thread.sleep(2500);
        client.getOutputStream().write(7);
        assertThat(client.getInputStream().read(), is(7));
      }
    }
    assertThat(
        handshake.get(20, TimeUnit.SECONDS).lines().filter(h -> h.contains("forwarded")).toList(),
        containsInAnyOrder(
            "x-forwarded-for: 127.0.0.1",
            "x-forwarded-proto: http",
            "x-forwarded-host: shop.example"));
  }

  private void accept(ServerSocket backend) throws IOException {
    while (true) {
      Socket socket = backend.accept();
      inBackground(() -> answer(socket));
    }
  }

  /** Echoes after a handshake, and answers anything else with 200. */
  private void answer(Socket socket) throws IOException {
    try (socket) {
      String head = readHead(socket.getInputStream());
      if (head.contains("upgrade: websocket")) {
        handshake.complete(head);
        write(socket, ACCEPTED);
        socket.getInputStream().transferTo(socket.getOutputStream());
      } else {
        write(socket, "HTTP/1.1 200 OK\nContent-Length: 0\nConnection: close\n\n");
      }
    }
  }

  private static void write(Socket socket, String head) throws IOException {
    socket.getOutputStream().write(head.replace("\n", "\r\n").getBytes(US_ASCII));
  }

  private static String readHead(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    for (int next = 0; next >= 0 && head.indexOf("\r\n\r\n") < 0; ) {
      next = in.read();
      head.append((char) next);
    }
    return head.toString().toLowerCase(Locale.ROOT);
  }

  private static void inBackground(AutoCloseable work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.close();
              } catch (Exception socketClosed) {
                // The test is over, or the proxy's check has hung up.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
