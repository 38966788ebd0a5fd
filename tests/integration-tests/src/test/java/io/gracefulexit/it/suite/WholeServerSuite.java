package io.gracefulexit.it.suite;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.instanceOf;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.app.UsesTheModule;
import io.gracefulexit.it.client.PooledClient;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What {@link ProcessSuite} lacks for an adapter that is installed in the server itself, and so
 * drains applications that contain none of the library's jars.
 */
public abstract class WholeServerSuite extends ProcessSuite {
  /** Makes the next {@link #command} set up cleartext HTTP/2 and Jakarta WebSockets too. */
  protected abstract void enableEveryProtocol();

  /** What comes before an option's name in the server's configuration. */
  protected abstract String optionPrefix();

  @Test
  void withNoConnectionTheExitFollowsTheSignalAtOnce() throws Exception {
    start("lastRequestWindow=100s");

    server.signal("TERM");

    assertExit(0, "clean, exit code 0");
  }

  @Test
  void everyKindOfConnectionIsDrainedTogether() throws Exception {
    enableEveryProtocol();
    start("webSocketCloseCode=1012", "lastRequestWindow=3s");
    RawClient upload = unfinishedUpload();
    RawWebSocket socket = RawWebSocket.open(connect(), "/socket");
    RawClient events = inFlight("/events?id=events");
    RawHttp2 http2 = new RawHttp2(connect()).get(1, "/blocking?ms=4000&id=h2");
    server.awaitOutput("app: started h2");
    RawClient silent = connect();

    server.signal("TERM");

    assertThat(socket.read(), is("close 1012"));
    socket.sendClose(1012);
    assertThat(silent.get("/quick?id=last").read().summary(), is("200 done last, close"));
    finishDuringTheDrain(upload);
    assertThat(events.read().text(), matchesPattern("(data: \\d+\n\n)+"));
    assertThat(
        List.of(http2.next(), http2.next(), http2.next()),
        containsInAnyOrder(RawHttp2.FIRST_GOAWAY, "GOAWAY 1", "1: 200 done h2"));
    assertExit(0, "app: socket closed 1012", "clean, exit code 0");
  }

  @Test
  void applicationWithNoFilterHearsPhasesAndItsResourcesCloseWhileItsClassesLoad()
      throws Exception {
    war.listener(UsesTheModule.class);
    start();
    RawClient upload = unfinishedUpload();

    server.signal("TERM");

    finishDuringTheDrain(upload);
    assertExit(
        0,
        "app: heard DRAINING",
        "app: pool closed",
        "app: destroyed",
        "clean, exit code 0",
        "resource pool");
  }

  @Test
  void largeRejectedUploadReadsItsRejection() throws Exception {
    start("performLastRequest=false", "lastRequestWindow=10s");
    RawClient client = connect();
    server.signal("TERM");
    server.awaitOutput("DRAINING");

    client
        .send(RawClient.head("POST", "/upload?id=a", "Content-Length: " + (20 << 20)))
        .send(new byte[20 << 20]);

    assertThat(client.read().status(), is(503));
    client.close();
    assertExit(0, "1 rejected");
  }

  @Test
  void systemExitFromAServletDrainsTheOthersAndKeepsItsCode() throws Exception {
    start();
    RawClient upload = unfinishedUpload();

    assertThat(connect().get("/exit?code=7&id=bye").read().text(), is("done bye"));

    finishDuringTheDrain(upload);
    assertExit(7, "clean", "2 finished");
  }

  @Test
  void systemExitDuringTheStartExitsAtOnceWithItsCode() throws Exception {
    war.servletParam("exit=7");

    server = ServerProcess.start(command("cleanupTimeout=100s"));

    assertExit(7, "clean");
  }

  @Test
  void laterCallerOfSystemExitIsNotWaitedForEither() throws Exception {
    start("lastRequestWindow=10s");
    RawClient second = connect();
    assertThat(connect().get("/exit?code=7&id=a").read().text(), is("done a"));
    server.awaitOutput("DRAINING");

    assertThat(second.get("/exit?code=8&id=b").read().text(), is("done b"));

    assertExit(7, "clean", "1 finished, 1 last");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "suicideTimeout=soon | bad value \"soon\" for %ssuicideTimeout",
        "suicideTimout=5s | Did you mean %ssuicideTimeout?"
      })
  void badOptionStopsTheStart(String option, String message) throws Exception {
    server = ServerProcess.start(command(option));

    assertThat(server.awaitExit(), not(0));
    assertThat(server.output(), containsString(message.formatted(optionPrefix())));
  }

  @Test
  @Tag("long")
  void pooledClientsThatPauseSeeOnlyAnswersAndRefusals() throws Exception {
    start();
    Set<String> answered = ConcurrentHashMap.newKeySet();
    Map<String, Callable<Exception>> clients = new TreeMap<>();
    for (int millis = 0; millis <= 3000; millis += 300) {
      int pause = millis;
      Map.of(
              "apache",
              PooledClient.apache(),
              "okhttp",
              PooledClient.okHttp(),
              "jdk",
              PooledClient.jdk())
          .forEach(
              (name, client) ->
                  clients.put(
                      name + pause, () -> postUntilItFails(client, name + pause, pause, answered)));
    }
    Map<String, FutureTask<Exception>> ends = new TreeMap<>();
    clients.forEach((name, client) -> ends.put(name, new FutureTask<>(client)));
    ends.values().forEach(end -> new Thread(end).start());
    await()
        .atMost(PROMPT)
        .until(() -> ends.keySet().stream().allMatch(name -> answered.contains(name + "-0")));
    server.signal("TERM");

    for (var end : ends.entrySet()) {
      assertThat(end.getKey(), end.getValue().get(), instanceOf(ConnectException.class));
    }
    assertExit(0, "clean, exit code 0");
    assertThat(server.matches("app: started (\\S+)"), containsInAnyOrder(answered.toArray()));
  }

  private Exception postUntilItFails(
      PooledClient client, String name, int pause, Set<String> answered)
      throws InterruptedException {
    for (int n = 0; ; n++) {
      String id = name + "-" + n;
      try {
        assertThat(client.post("http://127.0.0.1:" + port + "/quick?id=" + id), is("done " + id));
      } catch (IOException e) {
        return e;
      }
      answered.add(id);
      Thread.sleep(pause);
    }
  }

  /** An older one fails a running request at the first GOAWAY, which is JDK-8335181. */
  @Test
  @Tag("long")
  void jdkClientFinishesAnHttp2RequestOnlyIfItHasTheFixForGoAway() throws Exception {
    enableEveryProtocol();
    start();
    HttpClient client = HttpClient.newHttpClient();
    String url = "http://127.0.0.1:" + port + "/blocking?ms=";
    var text = HttpResponse.BodyHandlers.ofString();
    HttpRequest upgrade = HttpRequest.newBuilder(URI.create(url + "1&id=a")).build();
    assertThat(client.send(upgrade, text).version(), is(HttpClient.Version.HTTP_2));
    var post =
        HttpRequest.newBuilder(URI.create(url + "3000&id=b"))
            .POST(HttpRequest.BodyPublishers.noBody());
    var answer = client.sendAsync(post.build(), text).thenApply(HttpResponse::body);
    server.awaitOutput("app: started b");
    server.signal("TERM");

    Runtime.Version jdk = Runtime.version();
    boolean fixed =
        jdk.feature() >= 24
            || (jdk.feature() == 21 && jdk.update() >= 8)
            || (jdk.feature() == 17 && jdk.update() >= 17);
    assertThat(
        answer.exceptionally(Throwable::toString).get(),
        containsString(fixed ? "done b" : "GOAWAY received"));
    assertExit(0, "clean, exit code 0");
  }
}
