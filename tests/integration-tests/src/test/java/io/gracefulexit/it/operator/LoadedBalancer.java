package io.gracefulexit.it.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import com.sun.net.httpserver.HttpServer;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/**
 * HAProxy with its file from {@code etc} and quicker checks, before the server under test and a
 * stand-in for its peer. Keep-alive clients POST through it, and never retry.
 */
final class LoadedBalancer implements AutoCloseable {
  private static final int CLIENTS = 16;

  /** The requests that the server under test has answered. */
  final Set<String> answered = ConcurrentHashMap.newKeySet();

  final Queue<String> failures = new ConcurrentLinkedQueue<>();

  private final int port = Build.freePort();
  private final HttpServer peer;
  private final ServerProcess proxy;
  private final List<Thread> clients = new ArrayList<>();
  private final ReentrantReadWriteLock pause = new ReentrantReadWriteLock(true);
  private volatile boolean stopped;

  LoadedBalancer(Path directory, int serverPort) throws IOException {
    peer = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    peer.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.getRequestBody().readAllBytes();
            exchange.sendResponseHeaders(200, 4);
            exchange.getResponseBody().write("peer".getBytes(UTF_8));
          }
        });
    peer.start();
    Path config =
        Files.writeString(
            directory.resolve("haproxy.cfg"),
            Files.readString(Build.ROOT.resolve("etc/haproxy/haproxy.cfg"))
                .replace("bind :80", "bind 127.0.0.1:" + port)
                .replace("192.0.2.1:8080", "127.0.0.1:" + serverPort)
                .replace("192.0.2.2:8080", "127.0.0.1:" + peer.getAddress().getPort() + " no-check")
                .replace("inter 500ms", "inter 20ms"));
    proxy =
        ServerProcess.start(
            new ProcessBuilder("haproxy", "-db", "-f", config.toString()),
            directory.resolve("haproxy.log"));
    await().until(() -> !RawClient.isRefused(port));
    for (int i = 0; i < CLIENTS; i++) {
      String name = "load" + i;
      clients.add(new Thread(() -> postUntilStopped(name)));
    }
    clients.forEach(Thread::start);
  }

  private void postUntilStopped(String name) {
    try (RawClient client = RawClient.connect(port)) {
      for (int sent = 0; !stopped; sent++) {
        String id = name + "-" + sent;
        pause.readLock().lock();
        try {
          RawResponse response =
              client.post("/blocking?ms=" + sent % 20 + "&id=" + id, "pay").read();
          if (response.summary().equals("200 done " + id)) {
            answered.add(id);
          } else if (!response.summary().equals("200 peer")) {
            failures.add(id + ": " + response.summary());
          }
        } finally {
          pause.readLock().unlock();
        }
        Thread.sleep(5);
      }
    } catch (IOException | InterruptedException e) {
      failures.add(name + ": " + e);
    }
  }

  void awaitAnswersFromServer() {
    int before = answered.size();
    awaitQuickly(() -> answered.size() >= before + 2 * CLIENTS);
  }

  /** Waits until HAProxy's latest word on the server is "UP" or "DOWN". */
  void awaitState(String state) {
    awaitQuickly(
        () -> {
          List<String> states = proxy.matches("Server app/a is (UP|DOWN)");
          return !states.isEmpty() && states.get(states.size() - 1).equals(state);
        });
  }

  private void awaitQuickly(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(30))
        .failFast(() -> assertThat(failures, is(empty())))
        .until(condition);
  }

  <T> T whileIdle(Callable<T> action) throws Exception {
    pause.writeLock().lock();
    try {
      return action.call();
    } finally {
      pause.writeLock().unlock();
    }
  }

  void stopLoad() throws InterruptedException {
    stopped = true;
    for (Thread client : clients) {
      client.join();
    }
  }

  @Override
  public void close() {
    stopped = true;
    proxy.close();
    peer.stop(0);
  }
}
