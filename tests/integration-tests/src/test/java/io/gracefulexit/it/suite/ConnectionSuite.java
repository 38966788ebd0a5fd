package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/**
 * What an adapter that sees connections adds on HTTP/1.1. Each server and transport inherits it.
 */
public abstract class ConnectionSuite extends RequestSuite {
  protected abstract boolean isServerStopped();

  @Test
  void drainWithNoConnectionSleepsOutNoWindow() throws Exception {
    options.lastRequestWindow(Duration.ofMinutes(10));
    start();
    drain();

    assertClean(0, 0, 0);
    assertThat(isServerStopped(), is(true));
  }

  /** Clients that are moved off connect anew, and a port that closed later would reset some. */
  @Test
  void portIsClosedFromTheFirstInstantOfDraining() throws Exception {
    start();
    CompletableFuture<Boolean> refused = new CompletableFuture<>();
    exit.addListener(
        phase -> {
          try {
            connect().close();
            refused.complete(false);
          } catch (IOException e) {
            refused.complete(true);
          }
        });
    drain();

    assertClean(0, 0, 0);
    assertThat(refused.getNow(null), is(true));
  }

  @Test
  void drainEndsWithTheLastResponseThoughItsClientStays() throws Exception {
    options.lastRequestWindow(Duration.ofMinutes(10)).suicideTimeout(Duration.ZERO);
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();

    app.release("a");

    assertThat(client.read().summary(), is("200 done a, close"));
    assertClean(1, 0, 0);
  }

  @Test
  void idleAndSilentConnectionsGetAProperCloseAfterTheWindow() throws Exception {
    start();
    RawClient silent = connect();
    RawClient idle = idleConnection();
    drain();

    assertThat(idle.isAtEnd(), is(true));
    assertThat(silent.isAtEnd(), is(true));
    assertClean(0, 0, 0);
  }

  @Test
  void idleConnectionAtTheDeadlineLeavesTheExitClean() throws Exception {
    options.lastRequestWindow(Duration.ofMinutes(10)).suicideTimeout(Duration.ofMillis(300));
    start();
    idleConnection();
    drain();

    assertClean(0, 0, 0);
  }

  @Test
  void windowOfAKeepAliveResponseStartsWhenItEnds() throws Exception {
    options.lastRequestWindow(Duration.ofSeconds(2));
    start();
    RawClient client = inFlight("/committed", "a");
    RawResponse head = client.readHead();
    drain();
    Thread.sleep(STALL_MILLIS);

    app.release("a");

    assertThat(client.readBody(head).summary(), is("200 done a"));
    assertThat(client.get("/quick?id=b").read().summary(), is("200 done b, close"));
    assertClean(1, 1, 0);
  }

  @Test
  void stalledRequestHeadFinishes() throws Exception {
    start();
    RawClient client = idleConnection().send("GET /quick?id=a HTTP/1.1\r\nHo");
    drain();

    Thread.sleep(1500);

    assertThat(client.send("st: localhost\r\n\r\n").read().summary(), is("200 done a, close"));
    assertClean(0, 1, 0);
  }

  @Test
  void pipelinedBytesDoNotResetAResponseThatIsReadLate() throws Exception {
    start();
    RawClient client = inFlight("/blocking", "a");
    drain();
    client.send(
        RawClient.head("POST", "/quick?id=b", "Content-Length: 60000") + "x".repeat(60_000));

    app.release("a");
    assertClean(1, 0, 0);

    assertThat(client.read().summary(), is("200 done a, close"));
    assertThat(client.isAtEnd(), is(true));
    assertThat(app.started(), contains("a"));
  }

  @Test
  void withoutErrorsARejectedRequestGetsNoResponseAtAll() throws Exception {
    options.performLastRequest(false).errorDuringExit(false).lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();

    assertThat(client.get("/quick?id=a").isAtEnd(), is(true));
    assertClean(0, 0, 1);
    assertThat(app.started(), contains("warm"));
  }

  @Test
  void streamedLastResponseThatIsCutDoesNotLookWhole() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();
    RawResponse head = client.get("/committed?id=a").readHead();

    exit.force();

    assertThrows(IOException.class, () -> client.readBody(head));
  }

  @Test
  void http10KeepAliveIsClosedToo() throws Exception {
    start();
    RawClient client =
        connect()
            .send(
                "GET /blocking?id=a HTTP/1.0\r\nHost: localhost\r\nConnection: keep-alive\r\n\r\n");
    awaitStarted("a");
    drain();

    app.release("a");

    assertThat(client.read().header("Connection"), is("close"));
    assertClean(1, 0, 0);
  }
}
