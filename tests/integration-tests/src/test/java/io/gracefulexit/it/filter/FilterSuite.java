package io.gracefulexit.it.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.sameInstance;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.suite.Jmx;
import io.gracefulexit.it.suite.RequestSuite;
import io.gracefulexit.servlet.GracefulExitFilter;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the filter adds to {@link RequestSuite} for requests. Each container inherits it all. */
abstract class FilterSuite extends FilterStreamSuite {
  @ParameterizedTest(name = "mapped to every dispatcher: {0}")
  @ValueSource(booleans = {false, true})
  void everyWayToEndAResponseClosesItsConnectionAndIsCountedOnce(boolean everyDispatcher)
      throws Exception {
    mapTo(everyDispatcher);
    start();
    List<String> expected =
        List.of(
            "ends/buffered 200 done",
            "ends/length 200 done",
            "ends/empty 204",
            "ends/writer 200 done",
            "ends/flush 200",
            "ends/close 200",
            "ends/overflow 200 done",
            "ends/reset 200 done",
            "ends/redirect 302",
            "ends/refuse 403",
            "ends/forward 200 done",
            "ends/include 200 done",
            "async/buffered 200 done",
            "async/at-once 200 done",
            "async/twice 200 done",
            "async/dispatch 200 done");
    List<RawClient> clients = new ArrayList<>();
    for (String line : expected) {
      clients.add(pausedAt("end", line.split(" ")[0]));
    }
    drain();
    assertStillDraining();
    assertThat(Jmx.bean().getInFlight(), is((long) expected.size()));

    cases.release("end");

    List<String> actual = new ArrayList<>();
    for (int i = 0; i < expected.size(); i++) {
      RawResponse response = clients.get(i).read();
      actual.add(
          (expected.get(i).split(" ")[0]
                      + " "
                      + response.status()
                      + " "
                      + (response.status() == 200 ? response.text().strip() : ""))
                  .strip()
              + (response.closes() ? "" : ", kept alive"));
    }
    assertThat(actual, is(expected));
    assertClean(expected.size(), 0, 0);
  }

  @Test
  void lastResponseIsChunkedOnlyIfItIsStreamed() throws Exception {
    options.drainDelay(Duration.ofSeconds(50));
    start();
    cases.releaseAll();
    drain();

    for (String way :
        List.of("buffered", "length", "writer", "empty", "empty-flushed", "redirect", "close")) {
      RawResponse response = RawClient.fetch(port, "/cases/ends/" + way);
      assertThat(way, response.header("Transfer-Encoding"), is(nullValue()));
    }
    for (String way : List.of("flush", "overflow", "reset", "own-chunks")) {
      RawResponse response = RawClient.fetch(port, "/cases/ends/" + way);
      assertThat(way, response.header("Transfer-Encoding"), startsWith("chunked"));
      assertThat(way, response.text().strip(), is(way.equals("flush") ? "" : "done"));
    }
    RawResponse head = connect().send(RawClient.head("HEAD", "/cases/ends/flush")).readHead();
    assertThat(head.header("Transfer-Encoding"), is(nullValue()));
    exit.force();
  }

  @Test
  void containerGetsTimeForABodyThatTheApplicationLeftUnread() throws Exception {
    options.lastRequestWindow(Duration.ZERO);
    start();
    RawClient client =
        connect()
            .send(RawClient.head("POST", "/cases/ends/unauthorized", "Content-Length: 2") + "1");
    soon().until(cases::seen, hasItem("end"));
    drain();
    Thread.sleep(300);
    long released = System.nanoTime();

    cases.release("end");

    assertThat(client.read().summary(), is("401 , close"));
    assertClean(1, 0, 0);
    assertThat(Duration.ofNanos(System.nanoTime() - released), greaterThan(Duration.ofSeconds(1)));
  }

  @ParameterizedTest(name = "mapped to every dispatcher: {0}")
  @ValueSource(booleans = {false, true})
  void slowErrorPageIsAwaitedAndCountedOnce(boolean everyDispatcher) throws Exception {
    mapTo(everyDispatcher);
    start();
    RawClient teapot = pausedAt("end", "ends/teapot");
    RawClient thrown = pausedAt("end", "ends/throw");
    RawClient thrownLater = pausedAt("end", "async/throw");
    drain();
    cases.release("end");
    long pages = showsErrorPageAfterAnAsyncDispatch() ? 3 : 2;
    soon().until(() -> cases.seen().stream().filter("error page"::equals).count(), is(pages));
    assertStillDraining();
    assertThat(Jmx.bean().getInFlight(), is(pages));

    cases.release("error page");

    assertThat(teapot.read().summary(), is("418 sorry, close"));
    assertThat(thrown.read().summary(), is("500 sorry, close"));
    assertThat(thrownLater.read().status(), is(500));
    assertClean(3, 0, 0);
  }

  /** For the containers that have Servlet 6.1, which the filter is not compiled against. */
  final void redirectWithAStatusClosesItsConnection() throws Exception {
    start();
    RawClient client = pausedAt("end", "ends/see-other");
    drain();

    cases.release("end");

    RawResponse response = client.read();
    assertThat(response.status() + " " + response.closes(), is("303 true"));
    assertClean(1, 0, 0);
  }

  final void byteBufferIsPassedOnAndItsEventsAreSeen() throws Exception {
    options.eventStreamGrace(Duration.ZERO);
    start();
    assertThat(RawClient.fetch(port, "/cases/buffer").body().length, is(64 << 20));
    soon().until(cases::seen, hasItem(endsWith("copied")));
    assertThat(cases.seen(), hasItem("not copied"));
    RawClient events = pausedAt("next", "events/buffers");
    drain();
    assertStillDraining();
    cases.release("next");

    assertThat(events.read().text(), is("data: 1\n\n"));
  }

  /** Jetty logs to the standard error. */
  @Test
  void upgradeToAnotherProtocolWorksAndLogsNoException() throws Exception {
    start();
    ByteArrayOutputStream logged = new ByteArrayOutputStream();
    PrintStream before = System.err;
    System.setErr(new PrintStream(logged, true, UTF_8));
    try {
      RawClient client = connect().get("/cases/upgrade", "Upgrade: echo", "Connection: Upgrade");
      assertThat(client.readHead().status(), is(101));
      assertThat(new String(client.readFully(2), UTF_8), is("hi"));
      client.close();
      drain();
      assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    } finally {
      System.setErr(before);
    }

    assertThat(logged.toString(UTF_8), not(containsString("Exception")));
  }

  boolean showsErrorPageAfterAnAsyncDispatch() {
    return true;
  }

  /** What the container itself makes of this answer when any filter wraps the response. */
  String behindAWrapper(String answer) {
    return answer;
  }

  @Test
  void errorPageThatBeganBeforeTheDrainIsAwaited() throws Exception {
    start();
    cases.release("end");
    RawClient client = pausedAt("error page", "ends/teapot");
    drain();
    assertStillDraining();

    cases.release("error page");

    assertThat(client.read().text(), is("sorry"));
    assertClean(1, 0, 0);
  }

  @Test
  void asyncTimeoutEndsTheRequest() throws Exception {
    start();
    RawClient client = pausedAt("suspended", "async/timeout");
    drain();

    RawResponse response = client.read();

    assertThat(response.status() + " " + response.closes(), is("500 true"));
    assertClean(1, 0, 0);
  }

  @Test
  void timeoutLeavesTheHeadersAloneUntilTheApplicationsListenerHasRun() throws Exception {
    start();
    RawClient client = pausedAt("suspended", "async/timeout-heard");
    drain();

    assertThat(client.read().closes(), is(true));
    assertThat(cases.seen(), not(hasItem("Connection: close")));
    assertClean(1, 0, 0);
  }

  @Test
  void requestsThatEndedWhileServingLeaveNothingInFlight() throws Exception {
    start();
    cases.releaseAll();
    for (String path :
        List.of("ends/teapot", "ends/throw", "ends/refuse", "async/twice", "async/throw")) {
      RawClient.fetch(port, "/cases/" + path);
    }

    awaitInFlight(0);
    drain();

    assertClean(0, 0, 0);
  }

  @Test
  void lastBufferIsSentBeforeTheDrainEnds() throws Exception {
    start();
    RawClient client = pausedAt("end", "ends/last-buffer");
    drain();
    cases.release("end");
    soon().until(cases::seen, hasItem("returned"));

    assertStillDraining();

    assertThat(client.read().body().length, is(12 << 20));
    assertClean(1, 0, 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"blocking", "length", "printf-committed", "async", "async-committed"})
  void lastBufferThatStalledBeforeTheDrainIsAwaited(String way) throws Exception {
    start();
    RawClient client = pausedAt("returned", "tail/" + way);
    // The container's thread goes on to its write, and nothing tells when it is there.
    Thread.sleep(300);
    drain();

    assertStillDraining();

    assertThat(client.read().body().length, is(12 << 20));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void requestAfterTheWindowIsRejectedAndTheListenerStaysOpen() throws Exception {
    options.errorDuringExit(false).lastRequestWindow(Duration.ZERO);
    start();
    Hold hold = exit.hold("the test");
    drain();
    assertStillDraining();

    assertThat(RawClient.fetch(port, "/quick?id=a").summary(), is("503 , close"));

    hold.close();
    assertClean(0, 0, 1);
    assertThat(app.started(), is(empty()));
  }

  @Test
  void rejectedUploadsThatOverlapCannotKeepTheDrainOpen() throws Exception {
    options.performLastRequest(false);
    start();
    String head = RawClient.head("POST", "/upload?id=a", "Content-Length: 2");
    drain();

    RawClient unfinished = null;
    while (exit.phase() == Phase.DRAINING) {
      RawClient next = RawClient.connect(port).send(head + "1");
      assertThat(next.read().status(), is(503));
      if (unfinished != null) {
        unfinished.close();
      }
      unfinished = next;
      Thread.sleep(50);
    }

    closeAfter(unfinished);
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(report().phaseTimes().get(Phase.DRAINING).toSeconds(), not(greaterThan(10L)));
  }

  @Test
  void http2ResponseHasNoConnectionHeader() throws Exception {
    start();
    // The JDK's client fails on a Connection header in HTTP/2, as RFC 9113 requires.
    HttpClient client = HttpClient.newHttpClient();
    client.send(http("/quick?id=upgrade"), HttpResponse.BodyHandlers.discarding());
    awaitInFlight(0);
    CompletableFuture<HttpResponse<String>> pending =
        client.sendAsync(http("/blocking?id=a"), HttpResponse.BodyHandlers.ofString());
    awaitStarted("a");
    drain();

    app.release("a");

    HttpResponse<String> response = pending.get(20, TimeUnit.SECONDS);
    assertThat(response.version() + " " + response.body(), is("HTTP_2 done a"));
    assertThat(response.headers().allValues("Connection"), is(empty()));
    assertClean(1, 0, 0);
  }

  private HttpRequest http(String target) {
    return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + target)).build();
  }

  @Test
  void undeployWaitsForABlockingRequest() throws Exception {
    CompletableFuture<Report> reported = new CompletableFuture<>();
    options.callback(reported::complete).lastRequestWindow(Duration.ofSeconds(24));
    start();
    RawClient client = inFlight("/blocking", "a");
    FutureTask<Void> undeploy =
        new FutureTask<>(
            () -> {
              container.undeploy();
              return null;
            });
    new Thread(undeploy).start();
    soon().until(exit::phase, is(Phase.DRAINING));
    assertThat(undeploy.isDone(), is(false));

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    undeploy.get(15, TimeUnit.SECONDS);
    assertThat(reported.get().trigger() + " " + reported.get().outcome(), is("undeploy CLEAN"));
  }

  @Test
  void applicationFindsItsInstance() throws Exception {
    start();

    assertThat(GracefulExitFilter.from(context), is(sameInstance(exit)));
    assertThat(context.getAttribute(GracefulExit.ATTRIBUTE), is(sameInstance(exit)));
  }

  @ParameterizedTest(name = "mapped to every dispatcher: {0}")
  @ValueSource(booleans = {false, true})
  void whileServingEveryAnswerIsAsWithoutTheFilter(boolean everyDispatcher) throws Exception {
    byte[] content = new byte[300_000];
    new Random(1).nextBytes(content);
    Files.write(Files.createDirectory(files.resolve("files")).resolve("a.bin"), content);
    // Jetty looks beside the directory, and the others inside it.
    Files.write(files.resolve("a.bin"), content);
    cases.releaseAll();
    mapTo(everyDispatcher);
    List<String> without = Tour.answers(launch(newContainer(), null));
    start();

    assertThat(Tour.answers(port), is(without.stream().map(this::behindAWrapper).toList()));
    assertThat(without.stream().map(answer -> answer.substring(0, 2)).toList(), not(hasItem("40")));
    assertThat(RawClient.fetch(port, "/files/a.bin").body(), is(content));
    awaitInFlight(0);
  }
}
