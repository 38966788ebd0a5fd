package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import jakarta.websocket.Session;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How the filter ends what would never end by itself: event streams and WebSockets. */
abstract class FilterStreamSuite extends FilterFixture {
  private RawWebSocket socket() throws IOException {
    return socket(connect());
  }

  private RawWebSocket socket(RawClient client) throws IOException {
    RawWebSocket socket = RawWebSocket.open(client, "/socket");
    assertThat(socket.send("hello").read(), is("hello"));
    awaitInFlight(0);
    return socket;
  }

  @ParameterizedTest
  @ValueSource(strings = {"late", "late-from-context"})
  void firstWriteAfterAnEventStreamHasEndedFailsAsIo(String way) throws Exception {
    start();
    RawClient client = pausedAt("next", "events/" + way);
    drain();
    assertThat(client.read().text(), is(""));
    assertClean(1, 0, 0);

    cases.release("next");

    soon().until(() -> cases.seen().size(), is(2));
    assertThat(cases.seen(), contains("next", "write failed"));
  }

  /** For the containers where {@code sendError(103)} sends early hints. */
  final void earlyHintsAreNotAnError() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(5));
    start();
    pausedAt("suspended", "events/hinted");

    drain();

    assertClean(1, 0, 0);
  }

  @Test
  void quietAsyncEventStreamEndsWithNoWrite() throws Exception {
    start();
    RawClient client = pausedAt("next", "events/quiet");
    drain();

    assertThat(client.read().text(), is("data: 1\n\n"));
    assertClean(1, 0, 0);
    cases.release("next");
    soon().until(cases::seen, hasItem("write failed"));
  }

  @Test
  void eventThatIsHalfSentIsFinishedFirst() throws Exception {
    start();
    List<RawClient> clients =
        List.of(
            pausedAt("next", "events/half"),
            pausedAt("next", "events/writer"),
            pausedAt("next", "events/uncaught"));
    drain();
    assertStillDraining();

    cases.release("next");

    for (RawClient client : clients) {
      assertThat(client.read().text(), is("data: 1\n\n"));
    }
    // One servlet is still asleep, and is not waited for.
    assertClean(3, 0, 0);
    soon().until(cases::seen, hasItem("checkError true"));
  }

  @Test
  void nonBlockingEventStreamEndsOnceItsPendingWriteIsOut() throws Exception {
    start();
    RawClient client = connect().get("/cases/events/nonblocking");
    soon().until(cases::seen, hasItem("stalled"));
    // The kernel's buffers grow for a while, and take more.
    Thread.sleep(600);
    drain();
    Thread.sleep(600);

    assertThat(client.read().body().length % 1024, is(0));
    assertClean(1, 0, 0);
  }

  @Test
  void eventStreamThatOpensDuringTheDrainEndsToo() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    drain();

    assertThat(RawClient.fetch(port, "/cases/events/quiet").closes(), is(true));
    assertClean(0, 1, 0);
  }

  @Test
  void webSocketGetsTheListenersMessageAndThenItsCloseCode() throws Exception {
    options.webSocketCloseCode(1012);
    start();
    RawWebSocket socket = socket();
    exit.addListener(
        phase -> {
          if (phase == Phase.DRAINING) {
            sessions.get(0).get().getAsyncRemote().sendText("goodbye");
          }
        });
    drain();

    assertThat(List.of(socket.read(), socket.read()), contains("goodbye", "close 1012"));
    // The peer never answers.
    assertClean(0, 0, 0);
  }

  @Test
  void webSocketThatOpensDuringTheDrainIsUpgradedAndClosed() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    drain();

    assertThat(RawWebSocket.open(connect(), "/socket").read(), is("close 1001"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void webSocketsCloseOverTheSpread() throws Exception {
    options.closeSpread(Duration.ofSeconds(2));
    start();
    RawWebSocket one = socket();
    RawWebSocket other = socket();
    drain();

    assertThat(List.of(one.read(), other.read()), everyItem(is("close 1001")));
    assertThat(report().phaseTimes().get(Phase.DRAINING), greaterThan(Duration.ofSeconds(1)));
  }

  @Test
  void webSocketIsWaitedForWhenTheOptionIsOff() throws Exception {
    options.disconnectWebSockets(false);
    start();
    RawClient client = connect();
    RawWebSocket socket = socket(client);
    drain();
    assertStillDraining();

    assertThat(socket.send("still here").read(), is("still here"));
    socket.sendClose(1000).read();
    client.close();

    assertClean(0, 0, 0);
  }

  @Test
  void webSocketThatOutlastsTheDeadlineIsNamedAndClosed() throws Exception {
    options.disconnectWebSockets(false).suicideTimeout(Duration.ofMillis(700));
    start();
    RawWebSocket socket = socket();
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().awaited().toString(), containsString("1 WebSocket"));
    assertThat(socket.read(), is("close 1001"));
  }

  @Test
  void closedWebSocketIsNotKept() throws Exception {
    start();
    WeakReference<Session> handedOver;
    try (RawClient client = RawClient.connect(port)) {
      RawWebSocket socket = RawWebSocket.open(client, "/socket");
      assertThat(socket.send("hello").read(), is("hello"));
      handedOver = StandInSession.handOver(sessions.get(0).get());
      socket.sendClose(1000).read();
    }

    soon()
        .pollInterval(Duration.ofMillis(200))
        .until(
            () -> {
              System.gc();
              return handedOver.get() == null;
            });
  }

  @Test
  void webSocketWhosePeerLeavesWhileAListenerRunsIsNotWaitedFor() throws Exception {
    start();
    RawClient client = connect();
    RawWebSocket socket = socket(client);
    Session session = sessions.get(0).get();
    CompletableFuture<Void> mayReturn = new CompletableFuture<>();
    exit.addListener(phase -> mayReturn.join());
    drain();
    assertStillDraining();
    socket.sendClose(1000).read();
    client.close();
    soon().until(session::isOpen, is(false));

    mayReturn.complete(null);

    assertClean(0, 0, 0);
  }

  @Test
  void eventStreamThatIsInADispatchAtItsTurnEndsAfterIt() throws Exception {
    start();
    RawClient client = pausedAt("next", "events/dispatched");
    drain();
    assertStillDraining();

    cases.release("next");

    assertThat(client.read().text(), is("data: 1\n\n"));
    assertClean(1, 0, 0);
  }
}
