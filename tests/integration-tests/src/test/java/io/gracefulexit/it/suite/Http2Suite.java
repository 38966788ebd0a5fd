package io.gracefulexit.it.suite;

import static io.gracefulexit.it.client.RawHttp2.FIRST_GOAWAY;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.Tls;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** HTTP/2 with and without TLS, for each adapter that sees connections. */
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"h2c", "h2"})
public abstract class Http2Suite extends EmbeddedTest {
  @Parameter protected String protocol;

  protected RawClient socket;

  @Override
  protected RawClient connect() throws IOException {
    return protocol.equals("h2") ? closeAfter(Tls.connect(port, "h2")) : super.connect();
  }

  protected RawHttp2 open() throws Exception {
    socket = connect();
    RawHttp2 client = new RawHttp2(socket);
    assertThat(client.get(1, "/quick?id=warm").next(), is("1: 200 done warm"));
    awaitInFlight(0);
    return client;
  }

  @Test
  void quietStreamFinishesAfterBothGoAwaysWithNoConnectionHeader() throws Exception {
    start();
    RawHttp2 client = open().get(3, "/blocking?id=a");
    awaitStarted("a");
    drain();

    assertThat(client.next(), is(FIRST_GOAWAY));
    assertThat(client.next(), is("GOAWAY 3"));
    Thread.sleep(2500);
    app.release("a");

    assertThat(client.next(), is("3: 200 done a"));
    assertThat(socket.isAtEnd(), is(true));
    assertClean(1, 0, 0);
  }

  protected static String nextResponse(RawHttp2 client) throws Exception {
    String next;
    do {
      next = client.next();
    } while (next.startsWith("GOAWAY"));
    return next;
  }

  @Test
  void streamsThatCrossTheFirstGoAwayAreServed() throws Exception {
    options.lastRequestWindow(Duration.ofSeconds(2));
    start();
    RawHttp2 client = open();
    drain();
    assertThat(client.next(), is(FIRST_GOAWAY));

    assertThat(client.get(3, "/quick?id=a").next(), is("3: 200 done a"));
    assertThat(client.get(5, "/quick?id=b").next(), is("5: 200 done b"));

    assertThat(client.next(), is("GOAWAY 5"));
    assertClean(0, 2, 0);
  }

  @Test
  void slowReaderThatAnswersTheGoAwayGetsItsWholeResponse() throws Exception {
    int bytes = 600_000;
    start();
    RawHttp2 client = open().get(3, "/download-later?id=a&bytes=" + bytes);
    awaitStarted("a");
    drain();
    assertThat(client.next(), is(FIRST_GOAWAY));
    client.goAway();
    app.release("a");
    Thread.sleep(1500);

    client.ping();
    Thread.sleep(100);

    assertThat(nextResponse(client).length(), is("3: 200 ".length() + bytes));
    assertClean(1, 0, 0);
  }

  @Test
  void clientThatAnswersTheGoAwaySleepsOutNoWindow() throws Exception {
    options.lastRequestWindow(Duration.ofMinutes(10));
    start();
    RawHttp2 client = open().get(3, "/blocking?id=a");
    awaitStarted("a");
    drain();
    assertThat(client.next(), is(FIRST_GOAWAY));

    client.goAway();
    app.release("a");

    assertThat(client.next(), is("3: 200 done a"));
    assertClean(1, 0, 0);
  }

  @Test
  void streamBeyondTheLastGoAwayIsNeverRun() throws Exception {
    start();
    RawHttp2 client = open().get(3, "/blocking?id=a");
    awaitStarted("a");
    drain();
    assertThat(List.of(client.next(), client.next()), contains(FIRST_GOAWAY, "GOAWAY 3"));

    client.get(5, "/quick?id=late");
    Thread.sleep(200);
    app.release("a");

    String next = client.next();
    assertThat(next.equals("RST 5 code 7") ? client.next() : next, is("3: 200 done a"));
    assertClean(1, 0, 0);
    assertThat(app.started(), not(hasItem("late")));
  }

  @Test
  void peerThatNeverAnswersIsClosedAndTheExitIsClean() throws Exception {
    start();
    RawHttp2 client = open();
    drain();

    assertThat(List.of(client.next(), client.next()), contains(FIRST_GOAWAY, "GOAWAY 1"));
    assertThat(socket.isAtEnd(), is(true));
    assertClean(0, 0, 0);
  }

  @Test
  void connectionWhosePrefaceComesDuringTheDrainGetsSettingsFirstAndIsServed() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient silent = connect();
    drain();
    soon().until(() -> RawClient.isRefused(port));

    RawHttp2 client = new RawHttp2(silent).get(1, "/quick?id=a");

    assertThat(
        List.of(client.next(), client.next()), containsInAnyOrder(FIRST_GOAWAY, "1: 200 done a"));
    silent.close();
    assertClean(0, 1, 0);
  }

  @ParameterizedTest
  @CsvSource({"true, 3: 503 The server is shutting down", "false, RST 3 code 7"})
  void rejectedStreamGetsTheErrorOrIsRefusedAsSafeToRetry(boolean errorDuringExit, String expected)
      throws Exception {
    options
        .performLastRequest(false)
        .errorDuringExit(errorDuringExit)
        .lastRequestWindow(LONG_WINDOW);
    start();
    RawHttp2 client = open();
    drain();
    assertThat(client.next(), is(FIRST_GOAWAY));

    assertThat(client.get(3, "/quick?id=a").next(), startsWith(expected));
    socket.close();
    assertClean(0, 0, 1);
  }

  @Test
  void slowReaderGetsTheEndOfAResponseThatTheApplicationHasFinished() throws Exception {
    int bytes = 600_000;
    start();
    RawHttp2 client = open().get(3, "/download?id=a&bytes=" + bytes);
    awaitStarted("a");
    drain();
    Thread.sleep(1500);

    // On a socket that has been closed, any frame brings a reset.
    client.ping();
    Thread.sleep(100);

    assertThat(nextResponse(client).length(), is("3: 200 ".length() + bytes));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void eventStreamEndsBetweenEvents() throws Exception {
    options.lastRequestWindow(Duration.ofSeconds(2));
    start();
    RawHttp2 client = open().get(3, "/events?id=a");
    awaitStarted("a");
    drain();

    assertThat(
        List.of(client.next(), client.next()),
        containsInAnyOrder(is(FIRST_GOAWAY), matchesPattern("3: 200 (data: \\d+\n\n)+")));
    soon().until(app::writeFailed, contains("a"));
    assertClean(1, 0, 0);
  }

  @Test
  void asyncWorkWithAListenerIsWaitedForWhenItsClientCancelsDuringTheDrain() throws Exception {
    start();
    RawHttp2 client = open().get(3, "/async-own-thread?id=a");
    awaitStarted("a task");
    drain();
    assertThat(List.of(client.next(), client.next()), contains(FIRST_GOAWAY, "GOAWAY 3"));
    client.cancel(3);
    Thread.sleep(1000);

    assertThat(exit.phase(), is(Phase.DRAINING));
    app.release("a");
    assertClean(1, 0, 0);
  }

  @Test
  void delayMovesPooledConnectionsOffButServesThem() throws Exception {
    options.drainDelay(Duration.ofSeconds(20));
    start();
    RawHttp2 pooled = open();
    drain();

    assertThat(pooled.next(), is(FIRST_GOAWAY));
    assertThat(pooled.get(3, "/quick?id=a").next(), is("3: 200 done a"));
    RawHttp2 fresh = new RawHttp2(connect()).get(1, "/quick?id=b");
    assertThat(
        List.of(fresh.next(), fresh.next()), containsInAnyOrder(FIRST_GOAWAY, "1: 200 done b"));
    exit.force();
  }

  @Test
  @Tag("programs")
  void h2loadGetsAnAnswerToEveryRequestThatRan(@TempDir Path directory) throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    String url =
        (protocol.equals("h2") ? "https" : "http")
            + "://127.0.0.1:"
            + port
            + "/blocking?ms=1&id=load";
    ServerProcess h2load =
        closeAfter(
            ServerProcess.start(
                new ProcessBuilder("h2load", "-n", "1000000", "-c", "8", "-m", "10", url)
                    .directory(directory.toFile())));
    soon().until(() -> app.started().size() > 1000);
    drain();

    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    h2load.awaitExit();
    assertThat(
        h2load.output(),
        allOf(
            containsString(" " + app.started().size() + " succeeded"),
            containsString(app.started().size() + " 2xx, 0 3xx, 0 4xx, 0 5xx")));
  }
}
