package io.gracefulexit.it.tomcat;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import io.gracefulexit.it.app.ContextPrinter;
import io.gracefulexit.it.app.JmxServlet;
import io.gracefulexit.it.app.PoolListener;
import io.gracefulexit.it.app.SessionServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.SlowReader;
import io.gracefulexit.it.client.Tls;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

/** The listener on a stock Tomcat, with Tomcat's own features and its own ways of stopping. */
class CatalinaTest extends ProcessFixture {
  String version = Build.TOMCAT;

  private TomcatBase base;

  @BeforeEach
  void createBase() throws IOException {
    base = new TomcatBase(directory, version);
  }

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    war.writeTo(base.webapp("ROOT"));
    return base.withListener(options).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  @Test
  void sigtermUnderLoadLosesNoRequestAndNoLineOfTheAccessLog() throws Exception {
    base.withAccessLogPattern("%s %q");
    start();

    assertSigtermUnderLoadLosesNothing();

    assertThat(
        base.accessLog().stream().map(line -> line.replaceFirst("\\?.*id=", "")).sorted().toList(),
        is(
            server.matches("app: started (\\S+)").stream()
                .map(id -> "200 " + id)
                .sorted()
                .toList()));
    // Tomcat rightly warns of the timer thread that the test's application leaves behind.
    assertThat(server.matches("((WARNING|SEVERE)(?!.*clearReferencesThreads).*)"), is(empty()));
  }

  @Test
  void misspeltAttributeStopsTheStartBeforeAnyApplicationRuns() throws Exception {
    war.listener(ContextPrinter.class);

    server = ServerProcess.start(command("drainDeley=5s"));

    assertExit(1, "drainDeley");
    assertThat(server.output(), not(containsString("app: context initialized")));
  }

  @Test
  void shutdownScriptLetsBlockingAndAsyncRequestsFinishBeforeTomcatStops() throws Exception {
    base.withShutdownPort();
    start();
    RawClient upload = unfinishedUpload();
    RawClient async = inFlight("/async?ms=6000&id=later");

    base.shutdown();

    finishDuringTheDrain(upload);
    assertThat(async.read().text(), is("done later"));
    assertExit(0, "DRAINING (the shutdown port)", "app: destroyed", "clean, exit code 0");
  }

  @Test
  @Tag("long")
  void shutdownScriptWithAStuckRequestGivesOne() throws Exception {
    base.withShutdownPort();
    start("suicideTimeout=1s", "exitDelay=1s");
    inFlight("/async?id=stuck");

    base.shutdown();

    assertExit(1, "DRAINING (the shutdown port)", "timed out, exit code 1", "GET /async");
  }

  @Test
  @Tag("long")
  void shutdownScriptDuringTheDrainOfASignalCutsNothing() throws Exception {
    base.withShutdownPort();
    start();
    RawClient upload = unfinishedUpload();
    drain();

    base.shutdown();

    finishDuringTheDrain(upload);
    assertExit(0, "app: destroyed", "clean, exit code 0");
    assertOneReport("(SIGTERM): clean");
  }

  @Test
  @Tag("long")
  void shutdownScriptDuringTheDrainOfASignalDoesNotHideItsFailure() throws Exception {
    base.withShutdownPort();
    // The delay gives Tomcat's main thread the time to return before the drain exits.
    start("suicideTimeout=6s", "exitDelay=1s");
    inFlight("/async?id=stuck");
    drain();

    base.shutdown();

    assertExit(1, "via the shutdown port", "timed out, exit code 1");
  }

  @Test
  @Tag("long")
  void jmxStopDrainsFirstAndTheServiceCanBeStartedAndDrainedAgain() throws Exception {
    war.servlet(JmxServlet.class, "/jmx");
    startOnAFixedPort();
    RawClient upload = unfinishedUpload();

    connect().get("/jmx?name=Catalina:type=Service&operation=stop&operation=start").read();

    finishDuringTheDrain(upload);
    server.awaitOutput("app: returned from start");
    RawClient again = inFlight("/async?ms=3000&id=again");
    server.signal("TERM");
    assertThat(again.read().text(), is("done again"));
    assertExit(
        0,
        "DRAINING (Service.stop())",
        "app: destroyed",
        "app: returned from stop",
        "DRAINING (SIGTERM)",
        "clean, exit code 0");
  }

  @Test
  @Tag("long")
  void jmxDrainOperationStopsTomcatAndExits() throws Exception {
    war.servlet(JmxServlet.class, "/jmx");
    start();
    RawClient upload = unfinishedUpload();

    connect().get("/jmx?name=io.gracefulexit:type=GracefulExit&operation=drain").read();

    finishDuringTheDrain(upload);
    assertExit(0, "DRAINING (JMX", "app: destroyed", "clean, exit code 0");
  }

  @Test
  @Tag("long")
  void sessionThatIsWrittenDuringTheDrainIsThereAfterARestart() throws Exception {
    war.servlet(SessionServlet.class, "/session");
    Files.writeString(
        directory.resolve("conf/context.xml"),
        "<Context><Manager pathname=\"SESSIONS.ser\"/></Context>");
    start();
    RawClient client =
        connect().send(RawClient.head("POST", "/session", "Content-Length: 3") + "t");
    server.awaitOutput("app: session opened");
    drain();
    String cookie = client.send("ea").read().header("Set-Cookie").split(";")[0];
    assertExit(0, "clean, exit code 0");
    server.close();

    start(base.command());

    assertThat(RawClient.fetch(port, "/session", "Cookie: " + cookie).text(), is("tea"));
  }

  @Test
  void warThatAlsoHasTheFilterJoinsTheOneDrain() throws Exception {
    war.filter().listener(PoolListener.class);
    start();
    RawClient upload = unfinishedUpload();

    drain();

    await().atMost(PROMPT).until(() -> RawClient.isRefused(port));
    assertThat(server.output(), not(containsString("app: pool closed")));
    finishDuringTheDrain(upload);
    assertExit(0, "app: pool closed", "app: context destroyed", "clean, exit code 0");
    assertOneReport("clean, exit code 0; requests: 1 finished");
  }

  /** The file is far larger than the kernel's buffers, so Tomcat is still sending at the signal. */
  @Test
  void staticFileGoesBySendfileAndReachesASlowReaderAcrossTheSignal() throws Exception {
    byte[] content = new byte[16 << 20];
    new Random(1).nextBytes(content);
    Files.write(Files.createDirectories(base.webapp("files")).resolve("large.bin"), content);
    // Tomcat's default servlet sets this request attribute to hand a file over to sendfile.
    base.withAccessLogPattern("%s %{org.apache.tomcat.sendfile.end}r");
    start("lastRequestWindow=100ms");
    RawClient client =
        closeAfter(
            SlowReader.connect(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 6 << 20));
    RawResponse head = client.get("/files/large.bin").readHead();

    drain();

    assertArrayEquals(content, client.readBody(head).body());
    assertExit(0, "clean, exit code 0");
    assertThat(base.accessLog(), contains("200 " + content.length));
  }

  @Test
  @Tag("long")
  void warThatAlsoHasTheFilterKeepsSendfile() throws Exception {
    new TestWar().filter().servletAt("/app/*").writeTo(base.webapp("files"));

    staticFileGoesBySendfileAndReachesASlowReaderAcrossTheSignal();
  }

  @Test
  @Tag("long")
  void sendfileDownloadThatIsStalledAtTheDeadlineGivesOne() throws Exception {
    Files.write(
        Files.createDirectories(base.webapp("files")).resolve("large.bin"), new byte[16 << 20]);
    start("suicideTimeout=3s");
    connect().get("/files/large.bin").readHead();

    drain();

    assertExit(1, "timed out, exit code 1");
  }

  @Test
  @Tag("long")
  void tlsConnectionsFinishTheirRequestsAndIdleOnesGetCloseNotify() throws Exception {
    base.withHttp2().withTls(Tls.KEY_STORE, Tls.PASSWORD);
    start("lastRequestWindow=3s");
    RawClient upload = closeAfter(Tls.connect(port, "http/1.1"));
    upload.send(RawClient.head("POST", "/upload?id=upload", "Content-Length: 2") + "1");
    server.awaitOutput("app: started upload");
    RawClient idle = closeAfter(Tls.connect(port, "http/1.1"));
    assertThat(idle.get("/quick?id=a").read().summary(), is("200 done a"));
    RawClient silent = closeAfter(Tls.connect(port, "http/1.1"));
    RawHttp2 http2 =
        new RawHttp2(closeAfter(Tls.connect(port, "h2"))).get(1, "/blocking?ms=3000&id=h2");
    server.awaitOutput("app: started h2");

    drain();

    assertThat(silent.get("/quick?id=last").read().summary(), is("200 done last, close"));
    assertThat(
        List.of(http2.next(), http2.next(), http2.next()),
        containsInAnyOrder(RawHttp2.FIRST_GOAWAY, "GOAWAY 1", "1: 200 done h2"));
    assertThat(idle.isAtEnd(), is(true));
    finishDuringTheDrain(upload);
    assertExit(0, "clean, exit code 0");
  }

  @Test
  @Tag("long")
  @EnabledForJreRange(min = JRE.JAVA_21)
  void sigtermUnderLoadLosesNoRequestOnVirtualThreads() throws Exception {
    base.withConnectorAttributes("useVirtualThreads=true").withAccessLogPattern("%I");
    start();

    assertSigtermUnderLoadLosesNothing();

    assertThat(base.accessLog().get(0), containsString("-virt-"));
  }

  @Test
  @Tag("long")
  @EnabledForJreRange(min = JRE.JAVA_21)
  void stuckVirtualThreadIsNamedWithItsStack() throws Exception {
    base.withConnectorAttributes("useVirtualThreads=true");
    start("suicideTimeout=1s");
    inFlight("/blocking?id=stuck");

    drain();

    assertExit(1, "straggler: GET /blocking", "TestServlet.service");
  }

  @Test
  @Tag("long")
  void clientsThatMaxConnectionsKeepsInTheAcceptQueueAreServed() throws Exception {
    base.withConnectorAttributes("maxConnections=1");
    start();
    RawClient upload = unfinishedUpload();
    List<RawClient> queued = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      queued.add(connect().post("/quick?id=queued", "pay"));
    }
    assertThat(server.output(), not(containsString("app: started queued")));

    drain();

    finishDuringTheDrain(upload);
    for (RawClient client : queued) {
      assertThat(client.read().summary(), is("200 done queued, close"));
    }
    assertExit(0, "clean, exit code 0");
  }

  @Test
  @Tag("long")
  void exemptConnectorServesNewConnectionsUntilCleanup() throws Exception {
    int exempt = Build.freePort();
    base.withSecondConnector(exempt);
    start("exemptConnectors=" + exempt);
    RawClient upload = unfinishedUpload();

    drain();

    await().atMost(PROMPT).until(() -> RawClient.isRefused(port));
    assertThat(RawClient.fetch(exempt, "/quick?id=metrics").text(), is("done metrics"));
    finishDuringTheDrain(upload);
    assertExit(0, "clean, exit code 0");
  }

  @Test
  @Tag("long")
  void ajpConnectorGetsAWarningAndTheHttpConnectorStillDrains() throws Exception {
    base.withSecondConnector(Build.freePort(), "protocol=AJP/1.3", "secret=s3cret");
    start();
    RawClient upload = unfinishedUpload();

    drain();

    finishDuringTheDrain(upload);
    assertExit(0, "clean, exit code 0");
    assertThat(server.matches("(.*can't be drained fully.*)"), contains(containsString("ajp")));
  }

  @Test
  @Tag("long")
  void nio2ConnectorGetsAWarningAndItsRequestsInFlightFinish() throws Exception {
    base.withConnectorAttributes("protocol=org.apache.coyote.http11.Http11Nio2Protocol");
    startOnAFixedPort();
    RawClient upload = unfinishedUpload();
    RawClient async = inFlight("/async?ms=4000&id=later");

    drain();

    finishDuringTheDrain(upload);
    assertThat(async.read().text(), is("done later"));
    assertExit(0, "clean, exit code 0");
    assertThat(server.matches("(.*can't be drained fully.*)"), contains(containsString("nio2")));
  }

  private void startOnAFixedPort() throws IOException {
    port = Build.freePort();
    base.withPort(port);
    server = ServerProcess.start(command());
    server.awaitOutput("Server startup in");
  }

  private void drain() throws IOException, InterruptedException {
    server.signal("TERM");
    server.awaitOutput("DRAINING");
  }

  private void assertOneReport(String text) throws IOException {
    assertThat(server.output(), server.matches("(DRAINING) \\("), contains("DRAINING"));
    assertThat(server.output(), server.matches("EXITED (\\(.*)"), contains(containsString(text)));
  }
}
