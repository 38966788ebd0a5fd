package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.Tls;
import io.gracefulexit.testkit.LineLogger;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.NetworkTrafficListener;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.LocalConnector;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.server.NetworkTrafficServerConnector;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The listening sockets, and connectors of every kind side by side. */
class ListenerTest extends JettyTest {
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 3})
  void newConnectionIsRefusedAndThePortIsFreeWhileRequestsFinish(int acceptors) throws Exception {
    jetty.listen(acceptors);
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();

    soon().until(() -> RawClient.isRefused(port));
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    assertClean(1, 0, 0);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void connectionsInTheAcceptQueueAreServed(int acceptors) throws Exception {
    ServerConnector connector = jetty.listen(acceptors);
    start();
    connector.setAccepting(false);
    // An acceptor that is blocked already takes one more.
    connect();
    List<RawClient> queued = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      queued.add(connect().post("/blocking?id=" + i, "pay"));
    }
    drain();
    app.releaseAll();

    for (int i = 0; i < 20; i++) {
      assertThat(queued.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void connectionsThatWaitBehindAConnectionLimitAreServed(int acceptors) throws Exception {
    jetty.listen(acceptors);
    NetworkConnectionLimit limit = new NetworkConnectionLimit(4, jetty.server);
    jetty.server.addBean(limit);
    start();
    List<RawClient> clients = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      clients.add(connect().post("/blocking?id=" + i, "pay"));
      if (i < 4) {
        awaitStarted("" + i);
      }
    }
    drain();
    soon().until(() -> RawClient.isRefused(port));

    app.releaseAll();

    for (int i = 0; i < 12; i++) {
      assertThat(clients.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(limit.getMaxNetworkConnectionCount(), is(4));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void portBelowItsConnectionLimitIsClosedBeforeDrainingIsAnnounced(int acceptors)
      throws Exception {
    ServerConnector connector = jetty.listen(acceptors);
    jetty.server.addBean(new NetworkConnectionLimit(4, jetty.server));
    start();

    assertClosedBeforeDrainingIsAnnounced(connector);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void portAtItsConnectionLimitIsClosedBeforeDrainingIsAnnounced(int acceptors) throws Exception {
    ServerConnector connector = jetty.listen(acceptors);
    jetty.server.addBean(new NetworkConnectionLimit(1, jetty.server));
    start();
    idleConnection();

    assertClosedBeforeDrainingIsAnnounced(connector);
  }

  /** After a drain and a restart, such a connector serves although isAccepting() is false. */
  @Test
  void portWithNoAcceptorsThatIsNotAcceptingIsClosedBeforeDrainingIsAnnounced() throws Exception {
    ServerConnector connector = jetty.listen(0);
    start();
    connector.setAccepting(false);

    assertClosedBeforeDrainingIsAnnounced(connector);
  }

  private void assertClosedBeforeDrainingIsAnnounced(ServerConnector connector) throws Exception {
    ServerSocketChannel listener = (ServerSocketChannel) connector.getTransport();
    CompletableFuture<Boolean> open = new CompletableFuture<>();
    exit.addListener(phase -> open.complete(listener.isOpen()));
    drain();

    assertClean(0, 0, 0);
    assertThat(open.getNow(null), is(false));
  }

  @Test
  void requestsThatWaitForAThreadAreServed() throws Exception {
    jetty.pool.setMinThreads(1);
    jetty.pool.setMaxThreads(6);
    jetty.pool.setReservedThreads(0);
    start();
    List<RawClient> clients = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      clients.add(connect().get("/blocking?id=" + i));
    }
    soon().until(() -> jetty.pool.getQueueSize() > 0 && jetty.pool.getIdleThreads() == 0);
    drain();
    Thread.sleep(1000);

    app.releaseAll();

    for (int i = 0; i < 12; i++) {
      assertThat(clients.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void requestThatHasBeenReadButNotYetParsedIsServed() throws Exception {
    CompletableFuture<Void> read = new CompletableFuture<>();
    CompletableFuture<Void> mayParse = new CompletableFuture<>();
    NetworkTrafficServerConnector connector = new NetworkTrafficServerConnector(jetty.server);
    connector.setHost("127.0.0.1");
    connector.setNetworkTrafficListener(
        new NetworkTrafficListener() {
          @Override
          public void incoming(Socket socket, ByteBuffer bytes) {
            read.complete(null);
            mayParse.join();
          }
        });
    jetty.server.addConnector(connector);
    start();
    closeAfter(() -> mayParse.complete(null));
    RawClient client = connect().get("/quick?id=a");
    read.get();
    drain();
    Thread.sleep(1000);

    mayParse.complete(null);

    assertThat(client.read().summary(), is("200 done a, close"));
    assertClean(0, 1, 0);
  }

  @Test
  void deadlineFiresWhenThePoolIsExhausted() throws Exception {
    jetty.pool.setMinThreads(1);
    jetty.pool.setMaxThreads(6);
    options.suicideTimeout(Duration.ofSeconds(1));
    start();
    for (int i = 0; i < 12; i++) {
      connect().get("/blocking?id=" + i);
    }
    soon().until(() -> jetty.pool.getQueueSize() > 0 && !app.started().isEmpty());
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
  }

  @Test
  void connectionLimitDoesNotReopenTheListener() throws Exception {
    ServerConnector connector = jetty.listen(1);
    jetty.server.addBean(new NetworkConnectionLimit(2, jetty.server));
    start();
    RawClient first = inFlight("/blocking", "a");
    RawClient second = inFlight("/blocking", "b");
    drain();
    soon().until(() -> RawClient.isRefused(port));

    app.release("a");
    first.read();
    first.close();
    soon().until(() -> connector.getConnectedEndPoints().size() == 1);

    soon().during(Duration.ofMillis(200)).until(() -> !connector.isAccepting());
    app.release("b");
    assertThat(second.read().summary(), is("200 done b, close"));
  }

  @Test
  void exemptConnectorServesUntilCleanupAndFinishesItsRequests() throws Exception {
    jetty.listen(1);
    ServerConnector metrics = jetty.listen(1);
    metrics.setName("metrics");
    options.exemptConnectors("metrics").readinessPath("/ready");
    start();
    int metricsPort = metrics.getLocalPort();
    Hold job = exit.hold("job");
    drain();
    soon().until(() -> RawClient.isRefused(port));

    assertThat(RawClient.fetch(metricsPort, "/quick?id=a").summary(), is("200 done a"));
    assertThat(RawClient.fetch(metricsPort, "/ready").status(), is(503));
    RawClient scrape = closeAfter(RawClient.connect(metricsPort)).get("/blocking?id=b");
    awaitStarted("b");
    job.close();
    soon().until(() -> RawClient.isRefused(metricsPort));
    app.release("b");

    assertThat(scrape.read().summary(), is("200 done b, close"));
    assertClean(0, 0, 0);
  }

  @ParameterizedTest
  @CsvSource({"close, 0", "answerThenStop, 0", "stop, 1"})
  void requestOnAnExemptConnectorIsNotWaitedForWhileItWaitsForTheDrain(String way, int code)
      throws Exception {
    CompletableFuture<Report> reported = new CompletableFuture<>();
    ServerConnector management = jetty.listen(1);
    management.setName("management");
    jetty.server.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback callback)
              throws Exception {
            if (way.equals("answerThenStop")) {
              Content.Sink.write(response, true, BufferUtil.toBuffer("bye"));
            }
            if (way.equals("close")) {
              exit.close();
            } else {
              jetty.server.stop();
            }
            callback.succeeded();
            return true;
          }
        });
    options.exemptConnectors("management").cleanupTimeout(Duration.ofMinutes(1));
    options.callback(reported::complete);
    start();

    connect().get("/");

    assertThat(reported.get(20, TimeUnit.SECONDS).exitCode(), is(code));
  }

  @Test
  void unknownExemptConnectorStopsTheStart() {
    jetty.listen(1).setName("web");
    options.exemptConnectors("metrcs");

    assertThat(
        assertThrows(IllegalArgumentException.class, this::start).getMessage(),
        stringContainsInOrder("metrcs", "exemptConnectors", "[web]"));
  }

  @Test
  void unknownKindOfConnectorGetsJettysOwnStopAndALine() throws Exception {
    LineLogger log = new LineLogger();
    options.logger(log);
    LocalConnector local = new LocalConnector(jetty.server);
    jetty.server.addConnector(local);
    start();
    LocalConnector.LocalEndPoint client =
        local.executeRequest(RawClient.head("GET", "/blocking?id=a"));
    awaitStarted("a");
    drain();
    soon().until(local::isShutdown);

    app.release("a");

    assertThat(client.getResponse(), stringContainsInOrder("200 OK", "done a"));
    assertClean(1, 0, 0);
    assertThat(log.lines, hasItem(containsString("Unknown kind of connector")));
  }

  @Test
  void listenerThatFailsAsItClosesCutsNoRequest() throws Exception {
    LineLogger log = new LineLogger();
    options.logger(log);
    ServerConnector failing =
        new ServerConnector(jetty.server, 1, 1) {
          @Override
          public void close() {
            super.close();
            if (exit.phase() == Phase.DRAINING) {
              throw new UncheckedIOException(new IOException("Too many open files"));
            }
          }
        };
    failing.setHost("127.0.0.1");
    jetty.server.addConnector(failing);
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();
    soon().until(() -> log.lines, hasItem(containsString("Too many open files")));

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    assertClean(1, 0, 0);
  }

  @Test
  void lastRequestThatUpgradesToHttp2IsServed() throws Exception {
    jetty.listenForCleartextHttp2();
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();
    soon().until(() -> RawClient.isRefused(port));

    client.get(
        "/quick?id=a", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: ");

    assertThat(client.readHead().status(), is(101));
    RawHttp2 http2 = new RawHttp2(client);
    assertThat(
        List.of(http2.next(), http2.next()),
        containsInAnyOrder(RawHttp2.FIRST_GOAWAY, "1: 200 done a"));
    client.close();
    assertClean(0, 1, 0);
  }

  @Test
  void severalConnectorsDrainTogether() throws Exception {
    jetty.listen(1);
    ServerConnector secure = jetty.listenSecurely();
    start();
    RawClient plain = inFlight("/blocking", "a");
    RawClient tls =
        closeAfter(Tls.connect(secure.getLocalPort(), "http/1.1")).get("/blocking?id=b");
    awaitStarted("b");
    drain();

    app.release("a");
    assertThat(plain.read().summary(), is("200 done a, close"));
    assertThat(exit.phase(), is(Phase.DRAINING));
    app.release("b");

    assertThat(tls.read().summary(), is("200 done b, close"));
    assertClean(2, 0, 0);
  }
}
