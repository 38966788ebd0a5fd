package io.gracefulexit.benchmarks.deploy;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.sun.net.httpserver.HttpServer;
import io.gracefulexit.benchmarks.cost.MeasuredJetty;
import io.gracefulexit.benchmarks.load.Call;
import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("programs")
class EtcProgramsTest {
  private final List<String> arrived = new CopyOnWriteArrayList<>();
  private final List<HttpServer> backends = new CopyOnWriteArrayList<>();
  private final Proxy.Front front;
  private final int first;
  private final int second;
  @TempDir Path directory;

  EtcProgramsTest() throws IOException {
    front = Proxy.Front.onFreePorts();
    first = Ports.free();
    second = Ports.free();
  }

  @AfterEach
  void stopBackends() {
    backends.forEach(backend -> backend.stop(0));
  }

  @Test
  void haproxyAcceptsItsFileWithNoWarning() throws Exception {
    String output =
        run(new ProcessBuilder("haproxy", "-c", "-V", "-f", etc("haproxy/haproxy.cfg")));

    assertThat(output, containsString("Configuration file is valid"));
    assertThat(output, not(containsString("WARNING")));
  }

  @Test
  void nginxAcceptsItsFile() throws Exception {
    // The check binds the port, so it gets one on loopback.
    ProcessBuilder command =
        Proxy.NGINX.configure(directory, front, Ports.loopback(first), Ports.loopback(second));
    command.command().add("-t");

    assertThat(run(command), containsString("test is successful"));
  }

  @Test
  void systemdHasNothingToSayAboutItsUnit() throws Exception {
    // It exits with 0 after a setting that it doesn't know, so its words count too.
    assertThat(
        run(new ProcessBuilder("systemd-analyze", "verify", etc("systemd/app.service"))),
        not(containsString("app.service")));
  }

  @Test
  void alertRulesPassTheirTests() throws Exception {
    assertThat(
        run(
            new ProcessBuilder(
                "promtool", "test", "rules", etc("prometheus/graceful-exit.test.yml"))),
        containsString("SUCCESS"));
  }

  @Test
  void unitsStartEndsWhenTheServerIsReady() throws Exception {
    AtomicInteger probes = new AtomicInteger();
    backend(first, true)
        .createContext(
            "/ready",
            exchange -> {
              try (exchange) {
                exchange.sendResponseHeaders(probes.incrementAndGet() < 3 ? 503 : 200, -1);
              }
            });
    run(afterStartOf(ProcessHandle.current()));
    assertThat(probes.get(), is(3));
  }

  @Test
  void unitsStartFailsWhenTheServerDies() throws Exception {
    Process server = new ProcessBuilder("sleep", "1").start();
    try (ServerProcess waiting =
        ServerProcess.start(afterStartOf(server.toHandle()), directory.resolve("wait.log"))) {
      assertThat(waiting.awaitExit(), is(1));
      assertThat(server.isAlive(), is(false));
    }
  }

  /** The unit's ExecStartPost as systemd runs it, for a server at the first port. */
  private ProcessBuilder afterStartOf(ProcessHandle server) throws IOException {
    String script =
        EtcFile.read("systemd/app.service")
            .replace(":8080", ":" + first)
            .replace("$$", "$")
            .find("\nExecStartPost=/bin/sh -c '(.*?)'\n");
    ProcessBuilder command = new ProcessBuilder("/bin/sh", "-c", script);
    command.environment().put("MAINPID", Long.toString(server.pid()));
    return command;
  }

  @ParameterizedTest
  @EnumSource
  void postThatAServerDropsIsNotSentToTheOther(Proxy proxy) throws Exception {
    backend(first, false);
    backend(second, false);
    try (ServerProcess running = start(proxy, first, second);
        RawClient client = new RawClient(front.http1(), true)) {
      RawClient.awaitReady(front.http1(), running.handle());

      assertThrows(IOException.class, () -> client.send(Call.QUICK, 1));
      assertThrows(IOException.class, () -> client.send(Call.QUICK, 2));
    }

    assertThat(arrived, contains("1", "2"));
  }

  @ParameterizedTest
  @EnumSource
  void postGoesToTheOtherServerWhenTheConnectionIsRefused(Proxy proxy) throws Exception {
    HttpServer leaving = backend(first, true);
    backend(second, true);
    try (ServerProcess running = start(proxy, first, second);
        RawClient client = new RawClient(front.http1(), true)) {
      RawClient.awaitReady(front.http1(), running.handle());
      leaving.stop(0);

      client.send(Call.QUICK, 1);
      client.send(Call.QUICK, 2);
    }

    assertThat(arrived, contains("1", "2"));
  }

  @Test
  void webSocketPassesNginxAndIsClosedByADrain() throws Exception {
    ProcessBuilder command = Runs.java(Build.QUICK_START, MeasuredJetty.class, "MODULE", "sockets");
    try (ServerProcess jetty = ServerProcess.start(command, directory.resolve("jetty.log"));
        ServerProcess running = start(Proxy.NGINX, Runs.awaitPort(jetty), second)) {
      RawClient.awaitReady(front.http1(), running.handle());
      CompletableFuture<Integer> closed = new CompletableFuture<>();
      WebSocket.Listener listener =
          new WebSocket.Listener() {
            @Override
            public CompletionStage<?> onClose(WebSocket socket, int code, String reason) {
              closed.complete(code);
              return null;
            }
          };
      URI uri = URI.create("ws://127.0.0.1:" + front.http1().getPort() + "/socket");
      HttpClient.newHttpClient().newWebSocketBuilder().buildAsync(uri, listener).get();

      jetty.signal("TERM");

      assertThat(closed.get(20, TimeUnit.SECONDS), is(1001));
      assertThat(jetty.awaitExit(), is(0));
    }
  }

  /** It is always ready, and keeps no connection alive unless it is one that drops POSTs. */
  private HttpServer backend(int port, boolean answers) throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            if (answers) {
              exchange.getResponseHeaders().add("Connection", "close");
            }
            if (exchange.getRequestMethod().equals("GET")) {
              exchange.sendResponseHeaders(200, -1);
              return;
            }
            String id = exchange.getRequestURI().getQuery().substring("id=".length());
            byte[] receipt =
                (id + " " + exchange.getRequestBody().readAllBytes().length).getBytes(US_ASCII);
            arrived.add(id);
            if (answers) {
              exchange.sendResponseHeaders(200, receipt.length);
              exchange.getResponseBody().write(receipt);
            }
          }
        });
    backends.add(server);
    server.start();
    return server;
  }

  private ServerProcess start(Proxy proxy, int a, int b) throws IOException {
    return ServerProcess.start(
        proxy.configure(directory, front, Ports.loopback(a), Ports.loopback(b)),
        directory.resolve("proxy.log"));
  }

  private String run(ProcessBuilder command) throws Exception {
    return ServerProcess.run(command, directory.resolve("check.log"));
  }

  private static String etc(String name) {
    return Build.ROOT.resolve("etc").resolve(name).toString();
  }
}
