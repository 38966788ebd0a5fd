package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.LineLogger;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Clients that fall silent or stop reading, for each adapter that sees connections. */
public abstract class IdleClientSuite extends EmbeddedTest {
  /** Adds the server's connector, with this idle timeout in milliseconds. Zero is no limit. */
  protected abstract void listenWithIdleTimeout(int millis);

  @Test
  void silentConnectionIsClosedEvenWithIdleTimeoutsOff() throws Exception {
    listenWithIdleTimeout(0);
    start();
    RawClient silent = connect();
    drain();

    assertThat(silent.isAtEnd(), is(true));
    assertClean(0, 0, 0);
  }

  @Test
  void halfARequestAtTheDeadlineLeavesTheExitClean() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(1));
    start();
    idleConnection().send("GET /qu");
    drain();

    assertClean(0, 0, 0);
  }

  @Test
  void halfARequestIsClosedLikeAnIdleConnectionAfterFiveSeconds() throws Exception {
    listenWithIdleTimeout(0);
    start();
    RawClient client = idleConnection().send("GET /hel");
    drain();

    assertClean(0, 0, 0);
    assertThat(client.isAtEnd(), is(true));
    assertThat(report().phaseTimes().get(Phase.DRAINING).toSeconds(), greaterThanOrEqualTo(5L));
  }

  @Test
  void clientThatStopsReadingIsGivenUpOnAfterTheIdleTimeoutAndNamed() throws Exception {
    LineLogger log = new LineLogger();
    options.logger(log);
    listenWithIdleTimeout(2000);
    start();
    inFlight("/download?bytes=600000", "a");
    drain();

    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(log.lines, hasItem(stringContainsInOrder("Giving up on", "bytes for 127.0.0.1")));
  }

  @Test
  void successorOnThePortHoldsNothingUpWithItsSlowClient() throws Exception {
    start();
    assertThat(inFlight("/download?bytes=600000", "a").read().status(), is(200));
    RawClient last = inFlight("/blocking", "b");
    drain();
    soon().until(() -> RawClient.isRefused(port));
    ServerSocket successor =
        closeAfter(new ServerSocket(port, 1, InetAddress.getLoopbackAddress()));
    connect();
    try (Socket closedWithBytesUnsent = successor.accept()) {
      closedWithBytesUnsent.getOutputStream().write(new byte[600_000]);
    }

    app.release("b");

    assertThat(last.read().text(), is("done b"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(report().phaseTimes().get(Phase.DRAINING).toSeconds(), lessThan(20L));
  }
}
