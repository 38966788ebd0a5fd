package io.gracefulexit.it.suite;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Phase;
import io.gracefulexit.Rejection;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the promise means for HTTP/1.1 requests. Each adapter and container inherits it. */
public abstract class RequestSuite extends EmbeddedTest {
  /** More than the kernel's buffers on loopback hold. */
  protected static final int LARGE = 24 << 20;

  /** More than a client's buffer on loopback holds, and less than the server's. */
  protected static final int IN_THE_KERNEL = 600_000;

  /** Longer than the second after which Jetty's own graceful stop cuts a quiet connection. */
  protected static final long STALL_MILLIS = 2500;

  @ParameterizedTest
  @ValueSource(strings = {"/blocking", "/async", "/nonblocking", "/redispatch"})
  void requestInFlightGetsItsWholeResponseAndIsCountedOnce(String path) throws Exception {
    start();
    RawClient client = inFlight(path, "a");
    drain();
    Thread.sleep(600);
    assertThat(exit.phase(), is(Phase.DRAINING));

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    assertThat(client.isAtEnd(), is(true));
    assertClean(1, 0, 0);
  }

  @Test
  void responseCommittedAsKeepAliveIsFinished() throws Exception {
    start();
    RawClient client = inFlight("/committed", "a");
    RawResponse head = client.readHead();
    drain();

    app.release("a");

    assertThat(client.readBody(head).summary(), is("200 done a"));
    assertClean(1, 0, 0);
  }

  @Test
  void streamedLastResponseShowsWhetherItIsWhole() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient whole = idleConnection();
    RawClient broken = idleConnection();
    drain();
    RawResponse wholeHead = whole.get("/committed?id=a").readHead();
    RawResponse brokenHead = broken.get("/broken?id=b").readHead();

    app.releaseAll();

    assertThat(wholeHead.header("Transfer-Encoding"), is("chunked"));
    assertThat(whole.readBody(wholeHead).summary(), is("200 done a, close"));
    assertThat(brokenHead.header("Transfer-Encoding"), is("chunked"));
    if (breaksOffAtAnException()) {
      assertThrows(IOException.class, () -> broken.readBody(brokenHead));
    }
  }

  /** Whether the container leaves out the last chunk when a servlet throws in mid-response. */
  protected boolean breaksOffAtAnException() {
    return true;
  }

  @Test
  void http10IsNeverChunked() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();
    app.release("a");

    RawResponse response =
        client.send("GET /committed?id=a HTTP/1.0\r\nHost: localhost\r\n\r\n").read();

    assertThat(response.header("Transfer-Encoding"), is(nullValue()));
    assertThat(response.text(), is("done a"));
  }

  @Test
  void stalledUploadAndDownloadFinish() throws Exception {
    start();
    RawClient upload =
        connect().send(RawClient.head("POST", "/upload?id=up", "Content-Length: 10") + "12345");
    awaitStarted("up");
    RawClient download = inFlight("/download?bytes=" + LARGE, "down");
    drain();

    Thread.sleep(STALL_MILLIS);

    assertThat(upload.send("67890").read().summary(), is("200 read 10, close"));
    assertThat(download.read().body().length, is(LARGE));
    assertClean(2, 0, 0);
  }

  @Test
  void clientThatLeavesInMidRequestHoldsNothingUp() throws Exception {
    start();
    RawClient upload =
        connect().send(RawClient.head("POST", "/upload?id=up", "Content-Length: 10") + "12345");
    awaitStarted("up");
    RawClient download = inFlight("/download?bytes=" + LARGE, "down");
    drain();

    upload.close();
    download.close();

    assertClean(2, 0, 0);
  }

  @Test
  void servletThatThrowsGetsItsErrorOutAndHoldsNothingUp() throws Exception {
    start();
    RawClient client = inFlight("/throw", "a");
    drain();
    Thread.sleep(600);

    app.release("a");

    assertThat(client.read().status(), is(500));
    assertClean(1, 0, 0);
  }

  @Test
  void requestThatEndsAsTheDrainStartsIsNoticed() throws Exception {
    start();
    RawClient client = inFlight("/blocking", "a");

    app.release("a");
    drain();

    assertThat(client.read().text(), is("done a"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void idleAndSilentConnectionsAreEachServedOnce() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient silent = connect();
    RawClient idle = idleConnection();
    drain();

    assertThat(idle.post("/quick?id=a", "pay").read().summary(), is("200 done a, close"));
    assertThat(silent.post("/quick?id=b", "pay").read().summary(), is("200 done b, close"));
    assertThat(idle.isAtEnd(), is(true));
    assertClean(0, 2, 0);
  }

  @Test
  void busyClientIsMovedOffAndEveryRequestThatRanIsAnswered() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    int sent = 0;
    RawResponse response;
    do {
      if (sent == 20) {
        exit.drain();
      }
      response = client.post("/quick?id=" + ++sent, "pay").read();
      assertThat(response.text(), is("done " + sent));
    } while (!response.closes());
    drain();

    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(app.started().size(), is(sent + 1));
  }

  @Test
  void requestPipelinedBehindTheLastIsNeverRun() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();

    client.send(RawClient.head("GET", "/quick?id=a") + RawClient.head("GET", "/quick?id=b"));

    assertThat(client.read().summary(), is("200 done a, close"));
    assertThat(client.isAtEnd(), is(true));
    assertClean(0, 1, 0);
    assertThat(app.started(), contains("warm", "a"));
  }

  @Test
  void rejectedRequestNeverReachesTheApplication() throws Exception {
    options.rejectionMessage("Back <soon>").rejectionStatus(502).retryAfter(Duration.ofSeconds(7));
    RawResponse response = connectionToReject().get("/quick?id=a", "Accept: text/html").read();

    assertThat(response.status(), is(502));
    assertThat(response.closes(), is(true));
    assertThat(response.header("Retry-After"), is("7"));
    assertThat(response.header("Content-Type"), startsWith("text/html"));
    assertThat(response.text(), containsString("Back &lt;soon&gt;"));
    assertClean(0, 0, 1);
    assertThat(app.started(), not(hasItem("a")));
  }

  @Test
  void rejectionCanRedirectWithPathAndQuery() throws Exception {
    options.rejectionRedirect(URI.create("https://standby.example"));
    RawResponse response = connectionToReject().post("/quick/a%20b?id=a", "pay").read();

    assertThat(response.status(), is(307));
    assertThat(response.header("Location"), is("https://standby.example/quick/a%20b?id=a"));
  }

  @Test
  void rejectionHandlerBuildsTheWholeResponse() throws Exception {
    options.rejectionHandler(
        request ->
            new Rejection(
                429,
                Map.of("X-Why", request.header("x-who")),
                request.method() + " " + request.path()));
    RawResponse response = connectionToReject().get("/quick?id=a", "X-Who: me").read();

    assertThat(response.summary(), is("429 GET /quick, close"));
    assertThat(response.header("X-Why"), is("me"));
  }

  @Test
  void clientThatSendsALargeBodyFirstStillReadsItsRejection() throws Exception {
    RawClient client = connectionToReject();

    client.send(RawClient.head("POST", "/upload?id=a", "Content-Length: " + (5 << 20)));
    for (int megabyte = 0; megabyte < 5; megabyte++) {
      Thread.sleep(50);
      client.send(new byte[1 << 20]);
    }

    assertThat(client.read().status(), is(503));
    client.close();
    assertClean(0, 0, 1);
  }

  @Test
  void rejectedBodyThatTricklesHoldsTheDrainForOnlyAFewSeconds() throws Exception {
    RawClient client = connectionToReject();
    client.send(RawClient.head("POST", "/upload?id=a", "Content-Length: 1000") + "1");
    assertThat(client.read().status(), is(503));

    try {
      while (exit.phase() == Phase.DRAINING) {
        client.send("1");
        Thread.sleep(200);
      }
    } catch (IOException closed) {
      // The server has stopped reading.
    }

    assertClean(0, 0, 1);
    assertThat(report().phaseTimes().get(Phase.DRAINING).toSeconds(), lessThan(20L));
  }

  @Test
  void clientThatExpectsContinueReadsItsRejection() throws Exception {
    RawClient client = connectionToReject();

    RawResponse response =
        client
            .send(
                RawClient.head(
                    "POST", "/upload?id=a", "Content-Length: 1000", "Expect: 100-continue"))
            .read();
    // Some containers say "continue" before any filter sees the request.
    if (response.status() == 100) {
      response = client.send(new byte[1000]).read();
    }

    assertThat(response.status(), is(503));
    client.close();
    assertClean(0, 0, 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/events", "/events-async"})
  void eventStreamEndsBetweenEventsAndTheNextWriteFails(String path) throws Exception {
    start();
    RawClient client = inFlight(path, "a");
    RawResponse head = client.readHead();
    drain();

    assertThat(client.readBody(head).text(), matchesPattern("(data: \\d+\n\n)+"));
    soon().until(app::writeFailed, contains("a"));
    assertClean(1, 0, 0);
    assertThat(report().ended(), is(new Report.Ended(1, 0)));
  }

  @ParameterizedTest
  @CsvSource({"POST, 0", "GET, 30"})
  void streamedAnswerIsWholeIfItCannotBeResumedOrIsInItsGrace(String method, int graceSeconds)
      throws Exception {
    options.eventStreamGrace(Duration.ofSeconds(graceSeconds));
    start();
    RawClient client =
        connect().send(RawClient.head(method, "/events-counted?id=a&count=8&gap=80"));
    RawResponse head = client.readHead();
    drain();

    assertThat(client.readBody(head).text(), matchesPattern("(data: \\d\n\n){8}"));
    assertClean(1, 0, 0);
    assertThat(report().ended(), is(new Report.Ended(0, 0)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/events", "/events-counted?count=9&gap=1700"})
  void graceNeverMakesTheDrainMissItsDeadline(String path) throws Exception {
    options.eventStreamGrace(Duration.ofMinutes(1)).suicideTimeout(Duration.ofSeconds(3));
    start();
    RawClient client = inFlight(path, "a");
    RawResponse head = client.readHead();
    drain();

    assertThat(client.readBody(head).text(), matchesPattern("(data: \\d+\n\n){2,}"));
    assertClean(1, 0, 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"retry: 3000\n: connected\n", "id: 0\n"})
  void eventStreamThatHasSentOnlyAPreambleIsEnded(String preamble) throws Exception {
    options.suicideTimeout(Duration.ofSeconds(10));
    start();
    RawClient client = inFlight("/events-preamble?text=" + URLEncoder.encode(preamble, UTF_8), "a");
    RawResponse head = client.readHead();
    drain();

    assertThat(client.readBody(head).text(), is(preamble));
    assertClean(1, 0, 0);
  }

  @Test
  void trailerThatIsSetAfterTheBodyArrivesAsWhileServing() throws Exception {
    start();
    app.release("before");
    String whileServing = trailerOf(inFlight("/trailer", "before"));
    awaitInFlight(0);
    RawClient client = inFlight("/trailer", "a");
    drain();

    app.release("a");

    assertThat(List.of(whileServing, trailerOf(client)), contains("before", "a"));
    assertClean(1, 0, 0);
  }

  private static String trailerOf(RawClient client) throws IOException {
    assertThat(client.readHead().header("Transfer-Encoding"), is("chunked"));
    String body = "";
    while (!body.endsWith("\r\n\r\n")) {
      body += (char) client.readFully(1)[0];
    }
    return body.replaceAll("(?si).*\r\n0\r\n(?:X-Sum: )?", "").strip();
  }

  @Test
  void largeResponseThatIsStillInTheKernelIsWaitedFor() throws Exception {
    start();
    RawClient client = connect().get("/download?id=a&bytes=" + IN_THE_KERNEL, "Connection: close");
    awaitStarted("a");
    drain();
    Thread.sleep(1500);

    assertThat(exit.phase(), is(Phase.DRAINING));
    assertThat(client.read().body().length, is(IN_THE_KERNEL));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void undeliveredBytesAtTheDeadlineMeanCodeOne() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(2));
    start();
    inFlight("/download?bytes=" + IN_THE_KERNEL, "a");
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
  }

  @Test
  void eventStreamIsWaitedForWhenTheOptionIsOff() throws Exception {
    options.endEventStreams(false).suicideTimeout(Duration.ofSeconds(1));
    start();
    inFlight("/events", "a").readHead();
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().stragglers().get(0).path(), is("/events"));
  }

  @Test
  void listenerCanAnswerALongPollEarly() throws Exception {
    start();
    RawClient client = inFlight("/async", "poll");
    exit.addListener(phase -> app.release("poll"));
    drain();

    assertThat(client.read().summary(), is("200 done poll, close"));
    assertClean(1, 0, 0);
  }

  @Test
  void deadlineNamesTheStragglerAndWhereItIsStuck() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(1));
    start();
    inFlight("/blocking?card=secret", "a");
    drain();

    Report.Straggler straggler = report().stragglers().get(0);
    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().exitCode(), is(1));
    assertThat(report().counts(), is(new Report.Counts(0, 0, 0, 1)));
    assertThat(straggler.method() + " " + straggler.path(), is("GET /blocking"));
    assertThat(straggler.stack(), hasItem(containsString("TestServlet.service")));
  }

  @Test
  void stragglerIsLeftToFinishWithoutForceOrExit() throws Exception {
    options.suicideTimeout(Duration.ofMillis(500)).force(false);
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();
    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
  }

  @Test
  void delayServesNewConnectionsButFailsReadinessAndMovesClientsOff() throws Exception {
    options.drainDelay(Duration.ofSeconds(20)).readinessPath("/ready");
    start();
    RawClient pooled = idleConnection();
    assertThat(connect().get("/ready").read().status(), is(200));
    drain();

    assertThat(connect().get("/ready").read().status(), is(503));
    assertThat(pooled.get("/quick?id=a").read().summary(), is("200 done a, close"));
    assertThat(connect().get("/quick?id=b").read().summary(), is("200 done b, close"));
    assertThat(exit.phase(), is(Phase.DELAYING));
    exit.force();
    assertThat(report().outcome(), is(Report.Outcome.FORCED));
  }

  private RawClient connectionToReject() throws Exception {
    options.performLastRequest(false).lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();
    return client;
  }
}
