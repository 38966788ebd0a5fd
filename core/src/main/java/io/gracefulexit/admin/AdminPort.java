package io.gracefulexit.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.gracefulexit.Report;
import io.gracefulexit.drain.Status;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.host.Reply;
import io.gracefulexit.membership.Control;
import io.gracefulexit.metrics.Metrics;
import io.gracefulexit.text.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The admin port. It is the JDK's server, so that it answers while the container stops. */
public final class AdminPort {
  private static final Map<String, String> METHODS =
      Map.of(
          "/ready",
          "GET",
          "/status",
          "GET",
          "/metrics",
          "GET",
          "/standby",
          "POST",
          "/resume",
          "POST",
          "/shutdown",
          "POST");

  private static final Duration LOOK_AGAIN = Duration.ofMillis(50);
  private static final String PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8";

  private final HttpServer server;
  private final Guard guard;
  private final Control control;
  private final Callers callers = new Callers();
  private final AtomicBoolean closed = new AtomicBoolean();

  private AdminPort(HttpServer server, Guard guard, Control control) {
    this.server = server;
    this.guard = guard;
    this.control = control;
  }

  /**
   * Listens on loopback.
   *
   * @throws IllegalStateException if the port can't be had
   */
  public static AdminPort open(int port, @Nullable String token, Control control) {
    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    HttpServer server;
    try {
      server = HttpServer.create();
    } catch (IOException e) {
      throw new IllegalStateException(
          "graceful-exit: can't make the server for adminPort=" + port + ": " + e.getMessage(), e);
    }
    AdminPort admin = new AdminPort(server, new Guard(token), control);
    try {
      server.bind(address, 0);
    } catch (IOException e) {
      discard(server);
      throw new IllegalStateException(
          "graceful-exit: can't listen on adminPort=%s of %s: %s"
              .formatted(port, address.getAddress().getHostAddress(), e.getMessage()),
          e);
    }
    server.setExecutor(admin.callers);
    server.createContext("/", admin::handle);
    // The server's thread must not keep the JVM alive. It is a daemon only if the thread that
    // starts the server is, so a daemon thread makes the start.
    CompletableFuture.runAsync(server::start, task -> Callers.THREADS.newThread(task).start())
        .join();
    return admin;
  }

  /**
   * Frees a server that could not be bound. A server's selector is closed only by the server's own
   * thread, and there is no such thread until the server has been bound and started.
   */
  private static void discard(HttpServer server) {
    try {
      server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
      server.start();
    } catch (IOException noLoopback) {
      // The caller reports the first failure, which says more.
    } finally {
      server.stop(0);
    }
  }

  public String url() {
    InetSocketAddress address = server.getAddress();
    String host = address.getAddress().getHostAddress();
    return "http://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
  }

  /** Gives callers that asked for the drain a moment to get their answer, and closes. */
  public void close() {
    if (!closed.getAndSet(true)) {
      callers.close();
      server.stop(0);
    }
  }

  /** Gives those callers their moment, and goes on answering others for this long. */
  public void closeAfter(Duration time) {
    callers.awaitAnswers();
    Callers.THREADS
        .newThread(
            () -> {
              try {
                Thread.sleep(time.toMillis());
              } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
              }
              close();
            })
        .start();
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Reply reply = answer(exchange);
      reply.headers().forEach(exchange.getResponseHeaders()::set);
      exchange.getResponseHeaders().set("Connection", "close");
      byte[] body = reply.body().getBytes(UTF_8);
      boolean head = exchange.getRequestMethod().equals("HEAD");
      exchange.sendResponseHeaders(reply.status(), head ? -1 : body.length);
      if (!head) {
        exchange.getResponseBody().write(body);
      }
    }
  }

  private Reply answer(HttpExchange exchange) throws IOException {
    String path = exchange.getRequestURI().getRawPath();
    Reply refusal = guard.refusal(exchange, !path.equals("/ready"));
    if (refusal != null) {
      return refusal;
    }
    String allowed = METHODS.get(path);
    if (allowed == null) {
      return Reply.text(
          404, "The paths are /ready, /status, /metrics, /standby, /resume and /shutdown.");
    }
    String method = exchange.getRequestMethod();
    if (!allowed.equals(method.equals("HEAD") ? "GET" : method)) {
      return Reply.text(405, "Use " + allowed + ".")
          .with("Allow", allowed.equals("GET") ? "GET, HEAD" : allowed);
    }
    return switch (path) {
      case "/ready" -> Reply.toProbe(control.status().whyNotReady());
      case "/status" -> json(200, control.status());
      case "/metrics" -> Reply.of(200, PROMETHEUS_TEXT, Metrics.text(control.metrics()));
      case "/resume" -> resume(exchange.getRequestURI().getRawQuery());
      default -> takeOutOfService(path, exchange.getRequestURI().getRawQuery());
    };
  }

  private Reply takeOutOfService(String path, @Nullable String query) {
    boolean waits = "wait=true".equalsIgnoreCase(query);
    if (!waits && query != null && !query.isEmpty() && !query.equalsIgnoreCase("wait=false")) {
      return Reply.text(400, "The only parameter is wait=true.");
    }
    if (!callers.owesAnswer(waits)) {
      return Reply.text(503, "Too many callers are waiting. Leave out wait=true.");
    }
    return path.equals("/standby") ? standby(waits) : shutdown(waits);
  }

  private Reply standby(boolean waits) {
    control.standby(true, "POST /standby");
    Status status = control.status();
    // Nothing counts the requests while serving, so there is no event for the end of the last one.
    while (waits && status.inFlight() > 0 && !closed.get()) {
      if (!status.standby() && status.trigger() == null) {
        return Reply.text(409, "The server was resumed while requests were in flight.");
      }
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
      status = control.status();
    }
    return json(waits && status.inFlight() == 0 ? 200 : 202, status);
  }

  private Reply resume(@Nullable String query) {
    if (query != null && !query.isEmpty()) {
      return Reply.text(400, "There are no parameters.");
    }
    try {
      control.standby(false, "POST /resume");
    } catch (IllegalStateException draining) {
      return Reply.text(409, "The drain has begun, and can't be undone.");
    }
    return json(200, control.status());
  }

  private Reply shutdown(boolean waits) {
    CompletableFuture<Report> report = control.drain(Trigger.of("POST /shutdown", 0));
    return waits ? json(200, report.join()) : json(202, control.status());
  }

  private static Reply json(int status, Object value) {
    return Reply.of(status, "application/json", Json.of(value) + "\n");
  }
}
