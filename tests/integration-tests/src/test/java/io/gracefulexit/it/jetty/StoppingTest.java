package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.sameInstance;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.Jmx;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.testkit.LineLogger;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.server.handler.ContextHandlerCollection;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.component.LifeCycle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stops that come from the server's side, and servers that share a drain. */
class StoppingTest extends JettyTest {
  private final List<Report> reports = new CopyOnWriteArrayList<>();

  StoppingTest() {
    options.callback(reports::add);
  }

  private static CompletableFuture<Void> stopInBackground(Server server) {
    return CompletableFuture.runAsync(
        () -> LifeCycle.stop(server), task -> new Thread(task).start());
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void stopDrainsAndTheServerStartsAndDrainsAgain(int acceptors) throws Exception {
    ServerConnector connector = jetty.listen(acceptors);
    start();
    for (String id : List.of("first", "second")) {
      port = connector.getLocalPort();
      assertThat(exit.phase(), is(Phase.SERVING));
      idleConnection();
      RawClient client = inFlight("/blocking", id);
      CompletableFuture<Void> stop = stopInBackground(jetty.server);
      soon().until(exit::phase, is(Phase.DRAINING));

      app.release(id);

      assertThat(client.read().summary(), is("200 done " + id + ", close"));
      stop.get();
      assertThat(reports.remove(0).trigger(), is("Server.stop()"));
      assertThat(Jmx.names(), is(empty()));
      jetty.server.start();
    }
  }

  @Test
  void stopDuringADrainWaitsForItAndAddsNoReport() throws Exception {
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();
    CompletableFuture<Void> stop = stopInBackground(jetty.server);
    soon().until(jetty.server::isStopping);

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    stop.get();
    assertClean(1, 0, 0);
    assertThat(reports, hasSize(1));
  }

  @Test
  void anApplicationThatIsRemovedWhileItStartsHoldsNoLaterDrain() throws Exception {
    ContextHandlerCollection contexts = new ContextHandlerCollection();
    jetty.server.setHandler(contexts);
    options.suicideTimeout(Duration.ofSeconds(3));
    start();
    ContextHandler late =
        new ContextHandler("/late") {
          @Override
          protected void doStart() throws Exception {
            super.doStart();
            contexts.removeHandler(this);
          }
        };
    contexts.addHandler(late);
    late.start();
    late.stop();

    assertThat(exit.drain().get().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void jettysOwnGracefulStopBesideOursCutsNothing() throws Exception {
    jetty.server.insertHandler(new GracefulHandler());
    jetty.server.setStopTimeout(5000);
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient idle = idleConnection();
    RawClient upload =
        connect().send(RawClient.head("POST", "/upload?id=up", "Content-Length: 2") + "1");
    awaitStarted("up");
    CompletableFuture<Void> stop = stopInBackground(jetty.server);
    soon().until(exit::phase, is(Phase.DRAINING));

    assertThat(idle.get("/quick?id=a").read().summary(), is("200 done a, close"));
    Thread.sleep(2000);

    assertThat(upload.send("2").read().summary(), is("200 read 2, close"));
    stop.get();
    assertThat(reports.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void severalServersGetOneDrainAndOneReport() throws Exception {
    start();
    EmbeddedJetty second = closeAfter(new EmbeddedJetty(app));
    RawClient there = closeAfter(RawClient.connect(second.start(exit))).get("/blocking?id=b");
    awaitStarted("b");
    RawClient here = inFlight("/blocking", "a");
    drain();

    app.release("a");
    assertThat(here.read().summary(), is("200 done a, close"));
    assertThat(jetty.server.isStarted(), is(true));
    app.release("b");

    assertThat(there.read().summary(), is("200 done b, close"));
    assertClean(2, 0, 0);
    assertThat(reports, hasSize(1));
    assertThat(second.server.isStopped() && jetty.server.isStopped(), is(true));
  }

  @Test
  void stoppingOneOfTwoServersLeavesTheOtherServing() throws Exception {
    start();
    EmbeddedJetty second = closeAfter(new EmbeddedJetty(app));
    int secondPort = second.start(exit);
    RawClient there = closeAfter(RawClient.connect(secondPort)).get("/blocking?id=b");
    awaitStarted("b");
    CompletableFuture<Void> stop = stopInBackground(second.server);
    soon().until(() -> RawClient.isRefused(secondPort));

    app.release("b");

    assertThat(there.read().summary(), is("200 done b, close"));
    stop.get();
    assertThat(connect().get("/quick?id=a").read().summary(), is("200 done a"));
    assertThat(exit.phase(), is(Phase.SERVING));
  }

  @Test
  void resourcesCloseOnceTheServerHasStopped() throws Exception {
    start();
    CompletableFuture<String> stateAtClose = new CompletableFuture<>();
    Resources resources = Resources.inOrder();
    resources.add("pool", () -> "pool", pool -> stateAtClose.complete(jetty.server.getState()));
    resources.start();
    exit.manage(resources);

    jetty.server.stop();

    assertThat(stateAtClose.getNow("not closed"), is("STOPPED"));
    assertThat(
        reports.get(0).cleanup().stream().map(Report.Step::name).toList(),
        contains("Jetty", "resource pool"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void serverMayBeOneOfTheResources(boolean closedByTheDrain) throws Exception {
    options.cleanupTimeout(Duration.ofSeconds(5));
    start();
    Resources resources = Resources.inOrder();
    resources.addStarted("pool", "pool", pool -> {});
    resources.addStarted("server", jetty.server, Server::stop);
    resources.start();
    exit.manage(resources);

    if (closedByTheDrain) {
      exit.drain();
    } else {
      resources.close();
    }

    soon().until(() -> reports, hasSize(1));
    assertThat(reports.get(0).toString(), reports.get(0).outcome(), is(Report.Outcome.CLEAN));
    assertThat(jetty.server.isStopped(), is(true));
  }

  @Test
  void dryRunHasNothingToWaitFor() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(5));
    jetty.server.setDryRun(true);

    start();

    assertThat(reports.get(0).toString(), reports.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void requestOnAConnectorAddedDuringTheDrainIsWaitedFor() throws Exception {
    LineLogger log = new LineLogger();
    options.logger(log);
    start();
    Hold job = exit.hold("job");
    drain();
    soon().until(() -> log.lines, hasItem(containsString("Still waiting for hold job")));
    ServerConnector late = jetty.listen(1);
    late.start();
    int latePort = late.getLocalPort();
    RawClient client = closeAfter(RawClient.connect(latePort)).get("/blocking?id=a");
    awaitStarted("a");

    job.close();

    soon().until(() -> RawClient.isRefused(latePort));
    assertThat(exit.phase(), is(Phase.DRAINING));
    app.release("a");
    assertThat(client.read().text(), is("done a"));
    assertThat(report().exitCode(), is(0));
  }

  @Test
  void triggerDuringTheStartWaitsForItAndServesTheQueue() throws Exception {
    CompletableFuture<Void> mayStart = new CompletableFuture<>();
    CompletableFuture<Void> starting = new CompletableFuture<>();
    jetty.context.addEventListener(
        new LifeCycle.Listener() {
          @Override
          public void lifeCycleStarting(LifeCycle event) {
            starting.complete(null);
            mayStart.join();
          }
        });
    ServerConnector connector = jetty.listen(1);
    exit = JettyGracefulExit.install(jetty.server, options.build());
    new Thread(() -> LifeCycle.start(jetty.server)).start();
    starting.get();
    assertThat(Jmx.bean().isReady(), is(false));
    RawClient early = closeAfter(RawClient.connect(connector.getLocalPort())).get("/quick?id=a");
    drain();

    mayStart.complete(null);

    assertThat(early.read().summary(), is("200 done a, close"));
    assertClean(0, 1, 0);
  }

  @Test
  void failedStartLeavesNothingBehind() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      jetty.listen(1).setPort(taken.getLocalPort());

      assertThrows(IOException.class, this::start);
      assertThat(Jmx.names(), is(empty()));
    }
  }

  @Test
  void installIsRefusedTwiceAndOnARunningServer() throws Exception {
    start();
    assertThat(
        assertThrows(IllegalStateException.class, () -> JettyGracefulExit.install(jetty.server))
            .getMessage(),
        containsString("before Server.start()"));
    jetty.server.stop();
    assertThat(
        assertThrows(IllegalStateException.class, () -> JettyGracefulExit.install(jetty.server))
            .getMessage(),
        containsString("has it already"));
  }

  @Test
  void servletContextAndDumpShowTheInstance() throws Exception {
    start();
    inFlight("/blocking", "a");

    assertThat(
        jetty.context.getServletContext().getAttribute(GracefulExit.ATTRIBUTE), sameInstance(exit));
    assertThat(
        jetty.server.dump(),
        allOf(
            containsString("GracefulExit{SERVING}"), containsString("connections=1, requests=1")));
  }

  @Test
  void callbackThatStopsTheServerAgainIsNotKeptWaitingByTheFirstStop() throws Exception {
    options.cleanupTimeout(Duration.ofSeconds(100));
    options.callback(
        report -> {
          LifeCycle.stop(jetty.server);
          reports.add(report);
        });
    start();
    stopInBackground(jetty.server);
    soon().until(reports::size, is(1));
  }
}
