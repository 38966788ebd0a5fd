package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.sameInstance;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.EmbeddedTest;
import io.gracefulexit.it.suite.Jmx;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.LineLogger;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.LifecycleState;
import org.apache.catalina.connector.Connector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tomcat's connectors side by side, and the stops that come from the server's side. */
class EmbeddedServerTest extends EmbeddedTest {
  final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));
  private final List<Report> reports = new CopyOnWriteArrayList<>();

  EmbeddedServerTest() {
    options.callback(reports::add);
  }

  @Override
  protected int startServer() throws Exception {
    return tomcat.start(exit);
  }

  private static CompletableFuture<Void> inBackground(Executable action) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    new Thread(
            () -> {
              try {
                action.execute();
                done.complete(null);
              } catch (Throwable e) {
                done.completeExceptionally(e);
              }
            })
        .start();
    return done;
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, 2})
  void portClosesAndConnectionsInTheAcceptQueueAreServed(int maxConnections) throws Exception {
    tomcat.listen().setProperty("maxConnections", Integer.toString(maxConnections));
    start();
    List<RawClient> clients = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      clients.add(connect().post("/blocking?id=" + i, "pay"));
    }
    drain();
    soon().until(() -> RawClient.isRefused(port));
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();

    app.releaseAll();

    for (int i = 0; i < 12; i++) {
      assertThat(clients.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void portAtMaxConnectionsIsClosedBeforeDrainingIsAnnounced() throws Exception {
    tomcat.listen().setProperty("maxConnections", "1");
    start();
    idleConnection();
    CompletableFuture<Boolean> refused = new CompletableFuture<>();
    exit.addListener(
        phase -> refused.complete(assertDoesNotThrow(() -> RawClient.isRefused(port))));

    drain();

    assertClean(0, 0, 0);
    assertThat(refused.getNow(null), is(true));
  }

  @Test
  void requestsThatWaitForAThreadAreServed() throws Exception {
    Connector connector = tomcat.listen();
    connector.setProperty("minSpareThreads", "1");
    connector.setProperty("maxThreads", "2");
    start();
    List<RawClient> clients = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      clients.add(connect().get("/blocking?id=" + i));
    }
    drain();
    Thread.sleep(1000);

    app.releaseAll();

    for (int i = 0; i < 6; i++) {
      assertThat(clients.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Server", "Service"})
  void stopDrainsAndTheServerStartsAndDrainsAgain(String what) throws Exception {
    Connector connector = tomcat.listen();
    start();
    Lifecycle part = what.equals("Server") ? tomcat.tomcat.getServer() : tomcat.tomcat.getService();
    for (String id : List.of("first", "second")) {
      port = connector.getLocalPort();
      assertThat(exit.phase(), is(Phase.SERVING));
      idleConnection();
      RawClient client = inFlight("/async", id);
      CompletableFuture<Void> stop = inBackground(part::stop);
      soon().until(exit::phase, is(Phase.DRAINING));

      app.release(id);

      assertThat(client.read().summary(), is("200 done " + id + ", close"));
      stop.get();
      assertThat(reports.remove(0).trigger(), is(what + ".stop()"));
      assertThat(Jmx.names(), is(empty()));
      part.start();
    }
  }

  @Test
  void stopDuringADrainWaitsForItAndAddsNoReport() throws Exception {
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();
    CompletableFuture<Void> stop = inBackground(tomcat.tomcat::stop);
    soon().until(tomcat.tomcat.getServer()::getState, is(LifecycleState.STOPPING_PREP));

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    stop.get();
    assertClean(1, 0, 0);
    assertThat(reports, hasSize(1));
  }

  @Test
  void triggerDuringTheStartWaitsForItAndServesTheQueue() throws Exception {
    CompletableFuture<Void> mayStart = new CompletableFuture<>();
    CompletableFuture<Void> starting = new CompletableFuture<>();
    tomcat.context.addServletContainerInitializer(
        (classes, context) -> {
          starting.complete(null);
          mayStart.join();
        },
        null);
    Connector connector = tomcat.listen();
    exit = options.build();
    inBackground(() -> tomcat.start(exit));
    starting.get();
    assertThat(Jmx.bean().isReady(), is(false));
    RawClient early = closeAfter(RawClient.connect(connector.getLocalPort())).get("/quick?id=a");
    drain();

    mayStart.complete(null);

    assertThat(early.read().summary(), is("200 done a, close"));
    assertClean(0, 1, 0);
  }

  @Test
  void startThatFailsIsNotWaitedFor() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Connector connector = tomcat.listen();
      connector.setProperty("bindOnInit", "false");
      connector.setPort(taken.getLocalPort());
      assertThrows(LifecycleException.class, this::start);

      drain();

      assertThat(report().toString(), containsString("failed to start"));
      assertThat(report().exitCode(), is(1));
    }
  }

  @Test
  void exemptConnectorServesUntilCleanup() throws Exception {
    tomcat.listen();
    int metrics = Build.freePort();
    tomcat.listen(metrics);
    options.exemptConnectors(Integer.toString(metrics));
    start();
    Hold job = exit.hold("job");
    drain();
    soon().until(() -> RawClient.isRefused(port));

    assertThat(RawClient.fetch(metrics, "/quick?id=a").summary(), is("200 done a"));
    RawClient scrape = closeAfter(RawClient.connect(metrics)).get("/blocking?id=b");
    awaitStarted("b");
    job.close();
    soon().until(() -> RawClient.isRefused(metrics));
    app.release("b");

    assertThat(scrape.read().summary(), is("200 done b, close"));
    assertClean(0, 0, 0);
  }

  @Test
  void responseThatIsUndeliveredAtTheDeadlineIsNotBlamedOnAnExemptConnector() throws Exception {
    tomcat.listen();
    int metrics = Build.freePort();
    tomcat.listen(metrics);
    options.exemptConnectors(Integer.toString(metrics)).suicideTimeout(Duration.ofSeconds(1));
    start();
    inFlight("/download?bytes=1000000", "unread");

    drain();

    assertThat(report().toString(), containsString("undelivered bytes"));
    assertThat(report().toString(), not(containsString("exempt")));
  }

  @Test
  void connectorThatIsAddedDuringTheDrainIsDrainedToo() throws Exception {
    start();
    RawClient first = inFlight("/async", "first");
    drain();
    soon().until(() -> RawClient.isRefused(port));
    int late = Build.freePort();
    tomcat.listen(late);
    RawClient second = closeAfter(RawClient.connect(late)).get("/async?id=second");
    awaitStarted("second");

    app.release("first");
    assertThat(first.read().summary(), is("200 done first, close"));
    soon().until(() -> RawClient.isRefused(late));
    app.release("second");

    assertThat(second.read().summary(), is("200 done second, close"));
    assertClean(1, 1, 0);
  }

  @Test
  void unknownExemptConnectorStopsTheStart() {
    options.exemptConnectors("metrics");

    assertThat(
        assertThrows(LifecycleException.class, this::start).getCause().getMessage(),
        stringContainsInOrder("metrics", "exemptConnectors"));
  }

  @Test
  void nio2ConnectorFinishesItsRequestsAndGetsALine() throws Exception {
    List<String> log = new CopyOnWriteArrayList<>();
    options.logger(new LineLogger(log::add)).lastRequestWindow(LONG_WINDOW);
    tomcat.listen("org.apache.coyote.http11.Http11Nio2Protocol", 0);
    start();
    RawClient idle = idleConnection();
    RawClient busy = inFlight("/async", "a");
    drain();
    soon().until(() -> RawClient.isRefused(port));

    assertThat(idle.get("/quick?id=b").read().summary(), is("200 done b, close"));
    app.release("a");

    assertThat(busy.read().summary(), is("200 done a, close"));
    assertClean(1, 1, 0);
    assertThat(log, hasItem(containsString("can't be drained fully")));
  }

  @Test
  void installIsRefusedTwiceAndOnARunningServer() throws Exception {
    start();
    Executable again = () -> TomcatGracefulExit.install(tomcat.tomcat.getServer(), exit);
    assertThat(
        assertThrows(IllegalStateException.class, again).getMessage(),
        containsString("before Server.start()"));
    tomcat.tomcat.stop();
    assertThat(
        assertThrows(IllegalStateException.class, again).getMessage(),
        containsString("has it already"));
  }

  @Test
  void applicationFindsTheInstance() throws Exception {
    start();

    assertThat(
        tomcat.context.getServletContext().getAttribute(GracefulExit.ATTRIBUTE),
        sameInstance(exit));
  }
}
