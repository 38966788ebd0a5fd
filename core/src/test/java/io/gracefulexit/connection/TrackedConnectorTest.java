package io.gracefulexit.connection;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** When a connector is drained, in virtual time. */
class TrackedConnectorTest extends VirtualServer {
  @Test
  void withNoConnectionItIsDrainedAtOnce() {
    assertThat(drain().isDone(), is(true));
    assertThat(connector.isListening(), is(false));
  }

  @Test
  void aRequestHoldsItUpThoughItsClientHasLeft() throws IOException {
    FakeConnection connection = accept();
    FakeRequest request = connection.request();
    CompletableFuture<?> drained = drain();
    connection.closed();
    pass(10 * WINDOW);
    assertThat(drained.isDone(), is(false));
    assertThat(connector.requests(), contains(request));

    request.answer();

    assertThat(drained.isDone(), is(true));
  }

  @Test
  void anAbandonedRequestIsNotWaitedForButItsHandlerIsKnownToRun() throws IOException {
    FakeRequest request = accept().request();
    CompletableFuture<?> drained = drain();

    request.abandon();
    pass(WINDOW);

    assertThat(drained.isDone(), is(true));
    assertThat(connector.hasUnfinishedHandlers(), is(true));
    request.answer();
    assertThat(connector.hasUnfinishedHandlers(), is(false));
  }

  @Test
  void aConnectionInTheAcceptQueueIsHandedOverAndGetsItsWindow() throws IOException {
    connector.queueConnection();

    CompletableFuture<?> drained = drain();
    pass(WINDOW - 1);

    assertThat(connector.adopted, hasSize(1));
    assertThat(drained.isDone(), is(false));
    pass(1);
    assertThat(drained.isDone(), is(true));
  }

  @Test
  void aPortThatIsSlowToCloseHoldsItUp() {
    CompletableFuture<Void> closed = new CompletableFuture<>();
    connector.closeListener = () -> closed;

    CompletableFuture<?> drained = drain();

    assertThat(drained.isDone(), is(false));
    closed.complete(null);
    assertThat(drained.isDone(), is(true));
  }

  @Test
  void aPortThatFailsToCloseIsNamedAndItsRequestsAreStillWaitedFor() throws IOException {
    connector.closeListener =
        () -> {
          throw new IllegalStateException("Too many open files");
        };
    accept().request();

    assertThat(drain().isDone(), is(false));
    assertThat(log, hasItem(stringContainsInOrder("may be lost", "Too many open files")));
  }

  @Test
  void eventStreamsAreEndedOnlyAfterTheListenersHaveBeenTold() throws IOException {
    FakeRequest request = accept().request();
    CompletableFuture<Void> told = new CompletableFuture<>();
    drain(told);
    pass(WINDOW);
    assertThat(request.askedToEndItsStream, is(false));

    told.complete(null);
    pass(0);

    assertThat(request.askedToEndItsStream, is(true));
  }

  @Test
  void slowReadersShareOneTimerAndDelayNobodyElse() throws IOException {
    List<FakeConnection> slow = new ArrayList<>();
    for (int i = 0; i < 40; i++) {
      slow.add(accept());
      queue(slow.get(i), 70_000);
    }
    FakeConnection quick = accept();
    queue(quick, 0);
    drain();
    pass(WINDOW + 10);
    assertThat(quick.open, is(false));
    pass(WINDOW);

    long before = timersSet();
    pass(10_000);

    // One timer reads the table ten times a second, and another polls the WebSockets as often.
    // A third looks for event streams twice as often.
    assertThat(timersSet() - before, is(400L));
    assertThat(slow.stream().map(each -> each.open).toList(), everyItem(is(true)));
  }

  @Test
  void smallResponsesThatPiledUpAreAwaitedAfterTheirConnectionHasClosed() throws IOException {
    FakeConnection connection = accept();
    connection.commit(16_000);
    queue(connection, 500_000);
    connection.closed();

    CompletableFuture<?> delivered = drain().thenCompose(drained -> deliveries.awaitAll());
    pass(5000);

    assertThat(delivered.isDone(), is(false));
  }
}
