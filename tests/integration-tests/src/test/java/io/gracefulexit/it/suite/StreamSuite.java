package io.gracefulexit.it.suite;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Rejection;
import io.gracefulexit.Report;
import io.gracefulexit.it.app.StreamServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Requests that only wait, for each adapter. The server speaks HTTP/1.1 and h2c, and has {@link
 * #streams} at /* under {@link #contextPath}.
 */
public abstract class StreamSuite extends EmbeddedTest {
  private static final String ACCEPT = "Accept: text/event-stream";
  private static final String EVENTS = "&type=text/event-stream";

  protected final StreamServlet streams = new StreamServlet();
  protected final String contextPath;

  protected StreamSuite(String contextPath) {
    this.contextPath = contextPath;
  }

  @BeforeEach
  final void markSubscriptions() {
    options.subscriptionPaths("/poll/*").suicideTimeout(Duration.ofSeconds(15));
  }

  /** Whether the adapter learns that an HTTP/2 client has reset a suspended request's stream. */
  protected boolean showsResets() {
    return true;
  }

  /** Whether the adapter learns of a reset that comes before the servlet has returned. */
  protected boolean showsEarlyResets() {
    return showsResets();
  }

  private void serve() throws Exception {
    start();
    closeAfter(streams);
  }

  private RawClient open(String method, String target, String... headers) throws IOException {
    RawClient client = connect().send(RawClient.head(method, contextPath + target, headers));
    soon().until(streams::opened, hasItem(target.replaceAll(".*id=([^&]*).*", "$1")));
    return client;
  }

  private static String first(String text) {
    return "&first=" + URLEncoder.encode(text, UTF_8);
  }

  private void answer(String id) throws IOException {
    streams.send(id, "done");
    streams.complete(id);
  }

  @Test
  void oldAnswerThatStillFlowsEndsWhole() throws Exception {
    options.eventStreamGrace(Duration.ofSeconds(2));
    serve();
    RawClient client = open("GET", "/answer?id=a" + EVENTS + first("data: 0\n\n"));
    for (int n = 1; n < 25; n++) {
      Thread.sleep(100);
      streams.send("a", "data: " + n + "\n\n");
      if (n == 21) {
        drain();
      }
    }
    streams.complete("a");

    assertThat(client.read().text(), matchesPattern("(data: \\d+\n\n){25}"));
    assertClean(1, 0, 0);
    assertThat(report().ended(), is(new Report.Ended(0, 0)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/events?id=stream&first=&type=text/event-stream", "/poll?id=stream"})
  void resultOfARunningRequestArrivesOnAnOldStream(String target) throws Exception {
    serve();
    RawClient stream = open("GET", target);
    RawClient call = open("POST", "/call?id=call&blocking", "Content-Length: 0");
    drain();
    Thread.sleep(1000);

    streams.send("stream", "data: result\n\n");
    answer("call");

    assertThat(call.read().text(), is("done"));
    assertThat(stream.read().text(), is("data: result\n\n"));
    assertClean(2, 0, 0);
  }

  @Test
  @Tag("long")
  void resultThatFollowsA202ArrivesOnAnOldStream() throws Exception {
    options.eventStreamGrace(Duration.ofSeconds(2));
    serve();
    RawClient stream = open("GET", "/events?id=stream" + EVENTS + first(": hello\n"));
    Thread.sleep(2000);
    RawClient call = open("POST", "/call?id=call&blocking", "Content-Length: 0");
    streams.response("call").setStatus(202);
    streams.complete("call");
    assertThat(call.read().status(), is(202));
    awaitInFlight(1);
    drain();
    Thread.sleep(700);

    streams.send("stream", "data: result\n\n");

    assertThat(stream.read().text(), is(": hello\ndata: result\n\n"));
    assertClean(1, 0, 0);
  }

  @Test
  void streamsThatHaveSentNothingEndSoThatAnEventSourceComesBack() throws Exception {
    serve();
    List<RawClient> clients =
        List.of(
            open("GET", "/events?id=a", ACCEPT),
            open("GET", "/events?id=b&deaf", "Accept: application/json, text/event-stream"),
            open("GET", "/events?id=c" + EVENTS),
            open("GET", "/events?id=d&blocking" + EVENTS),
            open("GET", "/poll?id=e", ACCEPT));
    drain();

    for (RawClient client : clients) {
      RawResponse response = client.read();
      assertThat(response.status() + response.text(), is("200"));
      assertThat(response.header("Content-Type"), startsWith("text/event-stream"));
      assertThat(response.header("Access-Control-Allow-Origin"), is("*"));
    }
    assertClean(5, 0, 0);
    assertThat(report().ended(), is(new Report.Ended(5, 0)));
    soon().until(streams::over, hasItem("a"));
  }

  /** Each is the only request, since a stream would stay open beside any other. */
  @ParameterizedTest
  @CsvSource({
    "GET, /events?id=a&blocking, text/event-stream",
    "POST, /events?id=a, text/event-stream",
    "GET, /events?id=a&type=application/json, text/event-stream",
    "GET, /other/poll?id=a, */*",
    "POST, /poll/send?id=a&blocking, */*"
  })
  @Tag("long")
  void requestThatOnlyLooksLikeAStreamIsWaitedFor(String method, String target, String accept)
      throws Exception {
    serve();
    RawClient client = open(method, target, "Accept: " + accept, "Content-Length: 0");
    drain();
    Thread.sleep(700);

    answer("a");

    assertThat(client.read().text(), is("done"));
    assertClean(1, 0, 0);
  }

  @Test
  void longPollsGetTheRejection() throws Exception {
    options.eventStreamGrace(Duration.ofMinutes(1));
    serve();
    List<RawClient> clients =
        List.of(
            open("GET", "/poll?id=a"),
            open("GET", "/poll/deep;jsessionid=1?id=b&deaf&type=application/json"),
            open("POST", "/poll/xhr?id=c", "Content-Length: 0"),
            open("GET", "/poll?id=d&blocking"));
    drain();

    for (RawClient client : clients) {
      RawResponse response = client.read();
      assertThat(response.summary(), matchesPattern("(?s)503 The server is shutting.*, close"));
      assertThat(response.header("Content-Type"), startsWith("text/plain"));
      assertThat(response.header("Retry-After"), matchesPattern("\\d+"));
      assertThat(response.header("Access-Control-Allow-Origin"), is("*"));
    }
    assertClean(4, 0, 0);
    soon().until(streams::over, hasItem("a"));
  }

  @Test
  @Tag("long")
  void longPollThatComesAsALastRequestGetsTheApplicationsOwnRejection() throws Exception {
    options
        .lastRequestWindow(LONG_WINDOW)
        .rejectionHandler(request -> new Rejection(429, Map.of(), request.query()));
    serve();
    RawClient client = connect();
    RawClient work = open("GET", "/work?id=work");
    drain();
    client.get(contextPath + "/poll?id=a");
    soon().until(streams::opened, hasItem("a"));
    answer("work");

    assertThat(work.read().text(), is("done"));
    assertThat(client.read().summary(), is("429 id=a, close"));
    assertClean(1, 1, 0);
  }

  @Test
  @Tag("long")
  void blockingLongPollThatWakesAfterItsRejectionCannotWrite() throws Exception {
    serve();
    RawClient client = open("GET", "/poll?id=a&blocking");
    Hold job = exit.hold("job");
    drain();
    assertThat(client.read().status(), is(503));

    assertThrows(IOException.class, () -> streams.send("a", "late"));

    streams.complete("a");
    job.close();
    assertClean(1, 0, 0);
  }

  @Test
  void subscriptionsThatHaveBegunEndWithALastChunk() throws Exception {
    options.eventStreamGrace(Duration.ofMinutes(1));
    serve();
    List<RawClient> clients =
        List.of(
            open("POST", "/poll/xhr_streaming?id=a" + first("o\n"), "Content-Length: 0"),
            open("GET", "/poll?id=b&blocking" + first("o\n")),
            open("POST", "/poll?id=c&blocking" + first("o\n"), "Content-Length: 0"));
    RawClient events = open("GET", "/poll?id=d" + EVENTS + first("data: 1\n\n"));
    drain();

    for (RawClient client : clients) {
      RawResponse response = client.read();
      assertThat(response.status() + " " + response.text(), is("200 o\n"));
    }
    assertThat(events.read().text(), is("data: 1\n\n"));
    assertClean(4, 0, 0);
  }

  @Test
  @Tag("long")
  void longPollOnHttp2GetsTheRejection() throws Exception {
    serve();
    RawHttp2 client = new RawHttp2(connect()).get(1, contextPath + "/poll?id=a");
    soon().until(streams::opened, contains("a"));
    drain();

    assertThat(Http2Suite.nextResponse(client), startsWith("1: 503 The server is shutting down"));
    assertClean(1, 0, 0);
  }

  @Test
  void subscribersWhoseWriteFailedAndWhoWereNeverCompletedHoldNothingUp() throws Exception {
    options.eventStreamGrace(Duration.ofMinutes(1));
    serve();
    List<String> targets =
        List.of(
            "/feed?id=0&deaf" + EVENTS + first("data: half"),
            "/feed?id=1" + EVENTS + first("data: 1\n\n"),
            "/feed?id=2&deaf" + first("line\n"),
            "/feed?id=3&deaf");
    // All are opened first. Tomcat gives a failed request's objects to the next request while the
    // thread whose write failed may still be marking them as broken.
    List<RawClient> clients = new ArrayList<>();
    for (String target : targets) {
      clients.add(open("GET", target));
    }
    for (int n = 0; n < targets.size(); n++) {
      String id = Integer.toString(n);
      clients.get(n).close();
      soon().until(() -> writeFails(id));
    }
    drain();

    assertPromptAndClean();
  }

  private boolean writeFails(String id) {
    try {
      streams.send(id, "data: more");
      return false;
    } catch (IOException | IllegalStateException failed) {
      return true;
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "&deaf"})
  @Tag("long")
  void http2PollsThatWereCancelledAtOnceHoldNothingUp(String listener) throws Exception {
    assumeTrue(showsEarlyResets(), "The container tells a filter nothing of such a reset");
    serve();
    for (int n = 0; n < 300; n++) {
      // Tomcat would close a connection on which several streams are reset.
      RawHttp2 client = new RawHttp2(connect());
      client.get(1, contextPath + "/unmarked?id=" + n + listener);
      LockSupport.parkNanos(n % 50 * 100_000L / (1 + n % 7));
      client.cancel(1);
    }
    Thread.sleep(1000);
    drain();

    assertPromptAndClean();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "&deaf"})
  @Tag("long")
  void http2PollsThatAreCancelledDuringTheDrainHoldNothingUp(String listener) throws Exception {
    assumeTrue(showsResets(), "The container tells a filter nothing of a reset");
    serve();
    RawHttp2 client = new RawHttp2(connect()).get(1, contextPath + "/unmarked?id=a" + listener);
    soon().until(streams::opened, contains("a"));
    drain();
    Thread.sleep(1000);
    assertThat(exit.phase(), is(Phase.DRAINING));

    client.cancel(1);

    assertPromptAndClean();
  }

  private void assertPromptAndClean() throws Exception {
    assertThat(report().toString(), report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(report().phaseTimes().get(Phase.DRAINING), lessThan(Duration.ofSeconds(8)));
  }
}
