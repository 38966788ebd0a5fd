package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.client.RawClient;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;

/** A server in this JVM, whose drain does all but exit. After each test, nothing may be left. */
public abstract class EmbeddedTest {
  /** For tests where a request must make the window on a busy machine. */
  protected static final Duration LONG_WINDOW = Duration.ofSeconds(3);

  protected final TestServlet app = new TestServlet();
  protected final GracefulExitBuilder options =
      GracefulExit.builder()
          .exitProcess(false)
          .signals()
          .force(true)
          .eventStreamGrace(Duration.ZERO)
          .suicideTimeout(Duration.ofSeconds(60))
          .lastRequestWindow(Duration.ofMillis(300));
  protected GracefulExit exit;
  protected int port;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private CompletableFuture<Report> report;

  /** Starts the container on loopback with {@link #app} at /*, and returns its port. */
  protected abstract int startServer() throws Exception;

  protected final void start() throws Exception {
    exit = options.build();
    port = startServer();
  }

  protected final <T extends AutoCloseable> T closeAfter(T resource) {
    opened.push(resource);
    return resource;
  }

  protected RawClient connect() throws IOException {
    return closeAfter(RawClient.connect(port));
  }

  /** A connection that has had one response, and stays open. */
  protected final RawClient idleConnection() throws IOException {
    RawClient client = connect();
    assertThat(client.get("/quick?id=warm").read().summary(), is("200 done warm"));
    // The client can have a response before the server is done with its request.
    awaitInFlight(0);
    return client;
  }

  /** Sends a GET to the path, and waits until the application has it. */
  protected final RawClient inFlight(String path, String id) throws IOException {
    RawClient client = connect().get(path + (path.contains("?") ? "&" : "?") + "id=" + id);
    awaitStarted(id);
    return client;
  }

  protected final void awaitStarted(String id) {
    soon().until(app::started, hasItem(id));
  }

  protected final void awaitInFlight(long count) {
    soon().until(() -> Jmx.bean().getInFlight(), is(count));
  }

  /** Triggers the drain, and waits until it has begun. */
  protected final void drain() {
    report = exit.drain();
    soon().until(() -> exit.phase() != Phase.SERVING);
  }

  protected final Report report() throws Exception {
    return report.get(30, TimeUnit.SECONDS);
  }

  protected final void assertClean(long finished, long last, long rejected) throws Exception {
    assertThat(report().toString(), report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(report().exitCode(), is(0));
    assertThat(report().counts(), is(new Report.Counts(finished, last, rejected, 0)));
  }

  protected static ConditionFactory soon() {
    return Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(20));
  }

  @AfterEach
  final void leavesNothingBehind() throws Exception {
    app.releaseAll();
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
    soon().until(EmbeddedTest::ownThreads, is(empty()));
    assertThat(Jmx.names(), is(empty()));
  }

  static List<String> ownThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("graceful-exit"))
        .toList();
  }
}
