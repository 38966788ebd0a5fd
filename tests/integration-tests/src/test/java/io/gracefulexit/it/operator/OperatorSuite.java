package io.gracefulexit.it.operator;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.ServerProcess;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The report file, the metrics and standby, on a real process. Each adapter inherits it. */
public abstract class OperatorSuite extends OperatorFixture {
  @Test
  @Tag("long")
  void aKilledDrainIsToldOfAtTheNextStartAndOneThatCutsLeavesItsReport() throws Exception {
    Path file = directory.resolve("drain.json");
    ProcessBuilder command =
        command(
            "reportFile=drain.json",
            "reportFormat=json",
            "suicideTimeout=4s",
            "exitDelay=2s",
            "adminPort=0");
    start(command);
    inFlight("/blocking?id=killed");
    server.signal("TERM");
    await()
        .atMost(PROMPT)
        .ignoreExceptions()
        .until(() -> Files.readString(file), containsString("DRAINING"));
    server.close();
    assertThat(
        Files.readString(file), stringContainsInOrder("\"inFlight\":1", "\"path\":\"/blocking\""));

    start(command);
    server.awaitOutput("The last drain \\(SIGTERM\\) did not end.*/blocking");
    admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    assertThat(get("/metrics").text(), containsString("outcome{outcome=\"unfinished\"} 1\n"));
    inFlight("/blocking?id=cut");
    server.signal("TERM");
    String[] lastScrape = {""};
    await()
        .atMost(PROMPT)
        .until(() -> lastScrape[0] = get("/metrics").text(), containsString("\"timed_out\"} 1\n"));
    assertThat(lastScrape[0], containsString("graceful_exit_requests_total{result=\"cut\"} 1\n"));
    assertThat(lastScrape[0], not(containsString("blocking")));
    assertExit(1, "\"outcome\":\"TIMED_OUT\"");
    assertThat(
        Files.readString(file),
        stringContainsInOrder(
            "\"exitCode\":1",
            "\"cut\":1",
            "TestServlet.service",
            "GET /blocking unfinished",
            "suicideTimeout"));
  }

  /**
   * The server's logging drops our lines, as that of Fuseki does. Nothing reads the pipe, so every
   * write hangs, as on a disk that does not answer.
   */
  @Test
  @Tag("long")
  void aCutShowsOnStandardErrorThoughTheLogIsOffAndTheReportFileHangs() throws Exception {
    ServerProcess.run(new ProcessBuilder("mkfifo", "drain.json").directory(directory.toFile()));
    ProcessBuilder command =
        command("reportFile=drain.json", "suicideTimeout=1s", "cleanupTimeout=60s");
    command
        .environment()
        .put(
            "JAVA_TOOL_OPTIONS",
            "-Dio.gracefulexit.LEVEL=OFF -Dlogging.level.io.gracefulexit=off -Dlogging.level.io.gracefulexit.it=info");
    Path ofTomcat = directory.resolve("conf/logging.properties");
    if (Files.exists(ofTomcat)) {
      Files.writeString(ofTomcat, "\nio.gracefulexit.level = OFF\n", StandardOpenOption.APPEND);
    }
    start(command);
    unfinishedUpload();
    server.signal("TERM");
    assertExit(1, "The drain was not clean, and ends with exit code 1.", "POST /upload unfinished");
    assertThat(server.output(), not(containsString("DRAINING")));
  }

  @Test
  void standbyMovesEveryClientOffAndResumeUndoesIt() throws Exception {
    startWithAdminPort("eventStreamGrace=0", "lastRequestWindow=500ms", "drainDelay=1s");
    RawClient pooled = connect();
    for (int round = 0; round < 2; round++) {
      assertThat(pooled.get("/quick?id=a").read().summary(), is("200 done a"));
      RawWebSocket socket = openWebSocket();
      RawClient stream = connect().get("/events-async?id=events");
      RawResponse streamHead = stream.readHead();
      RawClient upload =
          connect()
              .send(RawClient.head("POST", "/upload?id=up" + round, "Content-Length: 2") + "1");
      server.awaitOutput("app: started up" + round);

      RawClient waiting = closeAfter(beginPost("/standby?wait=true"));
      assertThat(socket.read(), is("close 1001"));
      socket.sendClose(1001);
      assertThat(RawClient.fetch(port, "/ready").summary(), is("503 not ready: standby, close"));
      assertThat(get("/metrics").text(), containsString("graceful_exit_standby 1\n"));
      assertThat(pooled.get("/quick?id=b").read().summary(), is("200 done b, close"));
      assertThat(RawWebSocket.open(connect(), webSocketPath()).read(), is("close 1001"));
      assertThat(upload.send("2").read().summary(), is("200 read 2, close"));
      // The stream has waited for the upload, which might have sent its result there.
      assertThat(stream.readBody(streamHead).text(), endsWith("\n\n"));
      assertThat(
          waiting.read().text(),
          stringContainsInOrder("\"phase\":\"SERVING\"", "\"inFlight\":0", "\"standby\":true"));

      assertThat(post("/resume").status(), is(200));
      assertThat(RawClient.fetch(port, "/ready").summary(), is("200 ready"));
      pooled = connect();
    }
    RawClient upload = unfinishedUpload();
    assertThat(post("/standby").status(), is(202));
    Thread.sleep(1000);
    server.signal("TERM");
    server.awaitOutput("DRAINING");
    assertThat(post("/resume").status(), is(409));
    assertThat(get("/ready").text(), is("not ready: draining\n"));
    assertThat(upload.send("2").read().summary(), is("200 read 2, close"));
    assertExit(0, "Standby (POST /standby)", "Resumed (POST /resume)", "clean, exit code 0");
    assertThat(server.output(), not(containsString("still serving for up to")));
  }

  @Test
  @Tag("long")
  void resumeSparesWhatHasNotHadItsTurnAndHttp2IsEndedInTwoSteps() throws Exception {
    startWithAdminPort("eventStreamGrace=0", "closeSpread=6s", "lastRequestWindow=1s");
    // The first turn comes at once, and the next two after 3.7 s and 1.4 s.
    RawWebSocket first = openWebSocket();
    post("/standby");
    assertThat(first.read(), is("close 1001"));
    post("/resume");
    RawWebSocket spared = openWebSocket();
    RawClient stream = connect().get("/events-async?id=events");
    RawResponse streamHead = stream.readHead();
    post("/standby");
    post("/resume");
    Thread.sleep(4500);
    assertThat(spared.send("still here").read(), is("still here"));
    assertThat(get("/status").text(), containsString("\"path\":\"/events-async\""));

    if (controlsConnections()) {
      RawClient connection = connect();
      RawHttp2 http2 = new RawHttp2(connection).get(1, "/blocking?ms=2500&id=h2");
      server.awaitOutput("app: started h2");
      post("/standby");
      post("/resume");
      assertThat(
          List.of(http2.next(), http2.next(), http2.next()),
          containsInAnyOrder(RawHttp2.FIRST_GOAWAY, "GOAWAY 1", "1: 200 done h2"));
      assertThrows(EOFException.class, http2::next);
      assertThat(new RawHttp2(connect()).get(1, "/quick?id=new").next(), is("1: 200 done new"));
    }
    server.signal("TERM");
    assertThat(stream.readBody(streamHead).text(), endsWith("\n\n"));
    assertExit(0, "clean, exit code 0");
  }

  @Test
  @Tag("programs")
  void aHundredStandbysBehindHaproxyLoseAndLeakNothingAndPromtoolAcceptsTheMetrics()
      throws Exception {
    startWithAdminPort("eventStreamGrace=0", "lastRequestWindow=200ms");
    assertPromtoolAccepts(get("/metrics").text());
    Footprint early = null;
    try (LoadedBalancer balancer = new LoadedBalancer(directory, port)) {
      for (int round = 1; round <= 100; round++) {
        roundOfStandby(balancer);
        if (round == 20) {
          early = balancer.whileIdle(() -> Footprint.of(server, directory));
        }
      }
      balancer.stopLoad();
      Footprint before = early;
      await()
          .atMost(PROMPT)
          .untilAsserted(() -> Footprint.of(server, directory).assertHasNotGrownSince(before));
      assertThat(balancer.failures, is(empty()));
      assertThat(Set.copyOf(server.matches("app: started (load\\S+)")), is(balancer.answered));
      System.out.println(balancer.answered.size() + " requests; " + early);
    }
    RawClient upload = unfinishedUpload();
    server.signal("TERM");
    server.awaitOutput("DRAINING");
    assertPromtoolAccepts(get("/metrics").text());
    assertThat(upload.send("2").read().status(), is(200));
    assertExit(0, "clean, exit code 0");
  }

  private void assertPromtoolAccepts(String metrics) throws Exception {
    assertThat(metrics, containsString("\ngraceful_exit_requests_in_flight "));
    Path file = Files.writeString(directory.resolve("metrics.txt"), metrics);
    ProcessBuilder check = new ProcessBuilder("promtool", "check", "metrics");
    assertThat(
        ServerProcess.run(check.redirectInput(file.toFile()), directory.resolve("promtool.log")),
        is(""));
  }

  private void roundOfStandby(LoadedBalancer balancer) throws Exception {
    balancer.awaitAnswersFromServer();
    try (RawClient forSocket = RawClient.connect(port);
        RawClient stream = RawClient.connect(port).get("/events-async?id=events");
        RawClient forHttp2 = RawClient.connect(port)) {
      RawWebSocket socket = RawWebSocket.open(forSocket, webSocketPath());
      assertThat(socket.send("hello").read(), is("hello"));
      RawResponse streamHead = stream.readHead();
      if (controlsConnections()) {
        assertThat(new RawHttp2(forHttp2).get(1, "/quick?id=h2").next(), is("1: 200 done h2"));
      }
      assertThat(post("/standby?wait=true").status(), is(200));
      assertThat(socket.read(), is("close 1001"));
      socket.sendClose(1001);
      stream.readBody(streamHead);
      balancer.awaitState("DOWN");
      assertThat(post("/resume").status(), is(200));
      balancer.awaitState("UP");
    }
  }

  private RawWebSocket openWebSocket() throws IOException {
    RawWebSocket socket = RawWebSocket.open(connect(), webSocketPath());
    assertThat(socket.send("hello").read(), is("hello"));
    return socket;
  }
}
