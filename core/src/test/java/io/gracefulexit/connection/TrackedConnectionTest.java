package io.gracefulexit.connection;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;

import io.gracefulexit.host.Admission;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When a connection is closed, and which of its requests is the last, in virtual time. */
class TrackedConnectionTest extends VirtualServer {
  /** Time enough for two reads of the kernel's table. */
  private static final long TWO_READS = 250;

  private static final class FakeSession implements Http2Session {
    final List<String> sent = new ArrayList<>();
    boolean held;

    @Override
    public void sendFirstGoAway() {
      if (sent.isEmpty()) {
        sent.add("first GOAWAY");
      }
    }

    @Override
    public boolean sendLastGoAway(Runnable whenSent) {
      if (hasSentLastGoAway()) {
        return false;
      }
      sent.add("last GOAWAY");
      whenSent.run();
      return true;
    }

    @Override
    public boolean hasSentLastGoAway() {
      return sent.contains("last GOAWAY");
    }

    @Override
    public boolean hasStreams() {
      return false;
    }

    @Override
    public Runnable holdOpen() {
      held = true;
      return () -> held = false;
    }
  }

  private void assertClosesAfter(long millis, FakeConnection connection) {
    pass(millis - 1);
    assertThat("open just before", connection.open, is(true));
    pass(1);
    assertThat("open just after", connection.open, is(false));
  }

  @Test
  void anIdleConnectionIsClosedAfterItsWindowAndRunsNothingMore() throws IOException {
    FakeConnection connection = accept();
    drain();

    assertClosesAfter(WINDOW, connection);
    assertThat(connection.request().admission, is(Admission.REFUSE));
  }

  @Test
  void withNoWindowSetAConnectionStaysForFourSecondsAfterItsLastResponse() throws IOException {
    options.remove("lastRequestWindow");
    FakeConnection connection = accept();
    connection.request().answer();
    pass(1500);
    drain();

    assertClosesAfter(2500, connection);
  }

  @Test
  void theWindowOfABusyConnectionBeginsWhenItsRequestEnds() throws IOException {
    FakeConnection connection = accept();
    FakeRequest request = connection.request();
    drain();
    pass(10 * WINDOW);
    request.answer();

    assertClosesAfter(WINDOW, connection);
  }

  @Test
  void onlyOneRequestIsAConnectionsLast() throws IOException {
    FakeConnection connection = accept();
    drain();

    FakeRequest last = connection.request();
    last.answer();

    assertThat(last.admission, is(Admission.LAST));
    assertThat(connection.request().admission, is(Admission.REJECT));
  }

  @Test
  void halfARequestHeadIsWaitedForFiveSeconds() throws IOException {
    FakeConnection connection = accept();
    connection.partialRequest = true;
    drain();

    assertClosesAfter(5000, connection);
  }

  @Test
  void aWebSocketIsLeftToItsOwnRules() throws IOException {
    FakeConnection connection = accept();
    connection.webSocket = true;
    drain();
    pass(100 * WINDOW);

    assertThat(connection.open, is(true));
  }

  @Test
  void aConnectionStaysOpenWhileItsClientReads() throws IOException {
    FakeConnection connection = accept();
    drain();
    for (int left = 300_000; left > 0; left -= 100_000) {
      queue(connection, left);
      pass(IDLE_TIMEOUT - 1000);
      assertThat(connection.open, is(true));
    }

    queue(connection, 0);
    pass(TWO_READS);

    assertThat(connection.open, is(false));
  }

  @Test
  void aClientThatReadsNothingIsGivenUpOnAfterAnIdleTimeout() throws IOException {
    FakeConnection connection = accept();
    queue(connection, 70_000);
    drain();

    pass(WINDOW + IDLE_TIMEOUT);
    assertThat(connection.open, is(true));
    pass(TWO_READS);

    assertThat(connection.open, is(false));
    assertThat(connection.isGivenUpOn(), is(true));
  }

  @Test
  void aRequestThatComesWhileTheClientIsBehindGetsAWindowOfItsOwn() throws IOException {
    FakeConnection connection = accept();
    queue(connection, 70_000);
    drain();
    pass(2 * WINDOW);

    FakeRequest request = connection.request();
    queue(connection, 0);
    pass(10 * WINDOW);
    assertThat(connection.open, is(true));
    request.answer();
    pass(WINDOW + TWO_READS);

    assertThat(connection.open, is(false));
  }

  @Test
  void aFileThatTheContainerStillSendsKeepsItsConnectionAndIsNamed() throws IOException {
    FakeConnection connection = accept();
    connection.sending = true;
    drain();
    pass(10 * WINDOW);
    assertThat(connector.otherWork(), contains("1 unread response"));

    connection.sending = false;

    assertClosesAfter(TrackedConnection.LOOK_AGAIN.toMillis(), connection);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSmallLastResponseClosesAtOnceUnlessEarlierOnesMayBeUnread(boolean sentMuch)
      throws IOException {
    FakeConnection connection = accept();
    connection.sentMuch = sentMuch;
    drain();

    assertThat(connection.request().answerLast(true).mayCloseAtOnce(), is(!sentMuch));
  }

  @Test
  void bytesAfterTheLastResponseBeginThePauseAnew() throws IOException {
    FakeConnection connection = accept();
    drain();
    LingeringClose close = connection.request().answerLast(true);
    close.awaitBytes();
    pass(WINDOW - 1);

    close.dropped(100);
    close.awaitBytes();

    assertClosesAfter(WINDOW, connection);
  }

  @Test
  void whereTheTableHidesTheQueuesALargeLastResponseWaitsForItsClientsClose() throws IOException {
    tableShowsQueues = false;
    FakeConnection connection = accept();
    queue(connection, 0);
    drain();

    connection.request().answerLast(false).awaitBytes();

    pass(IDLE_TIMEOUT);
    assertThat(connection.open, is(true));
    pass(TWO_READS);
    assertThat(connection.open, is(false));
  }

  @Test
  void anHttp2ConnectionGetsTwoGoAwaysAWindowApart() throws IOException {
    FakeConnection connection = accept();
    FakeSession session = new FakeSession();
    connection.speaks(session);
    drain();
    assertThat(session.sent, contains("first GOAWAY"));

    assertClosesAfter(WINDOW, connection);
    assertThat(session.sent, contains("first GOAWAY", "last GOAWAY"));
  }

  @Test
  void anHttp2SessionIsHeldOpenUntilItsClientHasTheLastResponse() throws IOException {
    FakeConnection connection = accept();
    FakeSession session = new FakeSession();
    connection.speaks(session);
    FakeRequest request = connection.request();
    drain();
    queue(connection, 70_000);
    request.answer();
    pass(WINDOW / 2);
    assertThat(session.held, is(true));

    queue(connection, 0);
    pass(TWO_READS);

    assertThat(session.held, is(false));
    assertThat(connection.open, is(true));
  }

  @Test
  void eachDecisionHasOneDebugLineThatNamesTheClient() throws IOException {
    FakeConnection connection = accept();
    connection.partialRequest = true;
    drain();
    pass(10 * WINDOW);

    assertThat(
        log,
        contains(
            matchesPattern("The connection from \\S+ port \\d+ is being drained"),
            containsString("stays open after its window, as a request is arriving"),
            containsString("is closed, as it was idle")));
  }
}
