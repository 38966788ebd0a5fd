package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInRelativeOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Phase;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.membership.Instance;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The order of the phases, and what ends each. */
class PhasesTest extends Simulation {
  @Test
  void anIdleServerExitsAfterTheExitDelayAlone() {
    FakeHost server = server();
    signalAt(0);
    assertEnds("exit 0 at 10ms");
    assertThat(server.calls, contains("drain at 0ms", "stop at 0ms"));
    assertThat(report().trigger(), is("SIGTERM"));
    assertThat(report().outcome(), is(Outcome.CLEAN));
  }

  @Test
  void eachPhaseIsEnteredLoggedAndTimed() {
    Instance exit = instance("drainDelay=2s", "exitDelay=50");
    FakeHost server = server(exit);
    server.requestUntil(2500);
    server.onStop = () -> platform.sleep(300);
    List<Phase> seen = new ArrayList<>(List.of(exit.phase()));
    signalAt(0);
    for (long time : new long[] {1999, 2000, 2500, 2800}) {
      platform.runUntil(time);
      seen.add(exit.phase());
    }
    assertEnds("exit 0 at 2850ms");
    assertThat(seen, contains(Phase.values()));
    assertThat(server.calls, contains("delay at 0ms", "drain at 2000ms", "stop at 2500ms"));
    assertThat(
        log,
        contains(
            "INFO DELAYING (SIGTERM): readiness fails; still serving for up to 2s",
            "INFO DRAINING (SIGTERM): finishing the work in flight; deadline in 128s",
            "INFO CLEANING_UP",
            "INFO EXITED (SIGTERM): clean, exit code 0; requests: 1 finished, 0 last, 0 rejected,"
                + " 0 cut; DELAYING 2s, DRAINING 500ms, CLEANING_UP 300ms",
            "INFO   cleanup: server, 300ms",
            "INFO Exiting with exit code 0, or with 1 if a shutdown hook throws or hangs"));
  }

  @Test
  void readinessPassesOnlyBetweenTheStartAndTheTrigger() {
    FakeHost server = server("drainDelay=1s");
    server.started = false;
    assertThat(server.attachment.probe().status(), is(503));
    server.started = true;
    assertThat(server.attachment.probe().status(), is(200));
    signalAt(0);
    platform.runUntil(0);
    assertThat(server.attachment.probe().status(), is(503));
    assertThat(platform.control.status().ready(), is(false));
  }

  @Test
  void aQuietPeriodEndsTheDelayThatLongAfterTheLastRequest() {
    FakeHost server = server("drainDelay=15s", "quietPeriod=1s");
    signalAt(0);
    for (long time = 900; time <= 3600; time += 900) {
      platform.at(time, () -> server.request("/").finish());
    }
    platform.at(4500, server.attachment::probe);
    assertEnds("exit 0 at 4610ms");
  }

  @Test
  void steadyTrafficDoesNotStretchTheDelay() {
    FakeHost server = server("drainDelay=2s", "quietPeriod=1s");
    signalAt(0);
    for (long time = 300; time < 2000; time += 300) {
      platform.at(time, () -> server.request("/").finish());
    }
    assertEnds("exit 0 at 2010ms");
  }

  @Test
  void requestsAreCountedByWhatBecameOfThem() {
    FakeHost server = server("suicideTimeout=5s");
    server.request("/before").finish();
    server.requestUntil(100);
    server.request("/stuck");
    signalAt(0);
    platform.at(50, () -> server.requestUntil(200));
    platform.at(60, () -> server.requestUntil(300));
    server.onStop = () -> List.of(1, 2, 3).forEach(n -> server.request("/late"));
    assertEnds("exit 1 at 5010ms");
    assertThat(report().counts(), is(new Counts(1, 2, 3, 1)));
  }

  @Test
  void withoutALastRequestALateOneIsRejected() {
    FakeHost server = server("performLastRequest=false");
    server.requestUntil(100);
    signalAt(0);
    platform.runUntil(50);
    assertThat(server.request("/late"), is(nullValue()));
    assertEnds("exit 0 at 110ms");
  }

  @Test
  void theDeadlineCountsFromTheTriggerAndNamesTheStraggler() {
    FakeHost server = server("suicideTimeout=2s", "drainDelay=1s");
    server.request("/stuck;jsessionid=secret/\n");
    signalAt(500);
    assertEnds("exit 1 at 2510ms");
    assertThat(report().outcome(), is(Outcome.TIMED_OUT));
    assertThat(server.calls, not(hasItem(startsWith("cut"))));
    assertThat(
        log,
        containsInRelativeOrder(
            startsWith("WARNING EXITED (SIGTERM): timed out, exit code 1"),
            is("WARNING   straggler: GET /stuck/\\u000a, 2.5s old")));
  }

  @Test
  void theReportHasTheTwentyOldestStragglersAndCountsAll() {
    FakeHost server = server("suicideTimeout=1s");
    FakeHost other = server();
    for (int n = 0; n < 50; n++) {
      platform.runUntil(n * 50);
      (n % 4 == 0 ? other : server).request("/" + n);
    }
    signalAt(2500);
    assertEnds("exit 1 at 3510ms");
    assertThat(
        reports.get(0).stragglers().stream().map(Straggler::path).toList(),
        is(IntStream.range(0, 20).mapToObj(n -> "/" + n).toList()));
    assertThat(reports.get(0).counts().cut(), is(50L));
  }

  @Test
  void aBlockedStragglerIsReportedWithItsStack() {
    FakeHost server = server("suicideTimeout=1s");
    platform.at(
        0,
        () -> {
          server.request("/stuck").thread = Thread.currentThread();
          platform.hang();
        });
    signalAt(1);
    assertEnds("exit 1 at 1011ms");
    assertThat(report().stragglers().get(0).stack(), hasItem(containsString("Platform.hang")));
  }

  @Test
  void aDeadlineOfZeroWaitsWithoutLimit() {
    server("suicideTimeout=0").requestUntil(600_000);
    signalAt(0);
    assertEnds("exit 0 at 600010ms");
    assertThat(log.get(0), endsWith("no deadline"));
  }

  @Test
  void idleConnectionsAtTheDeadlineAreNotWork() {
    server("suicideTimeout=1s").idleConnectionsClosed = new CompletableFuture<>();
    signalAt(0);
    assertEnds("exit 0 at 1010ms");
  }

  @Test
  void otherWorkAtTheDeadlineIsWork() {
    FakeHost server = server("suicideTimeout=1s");
    server.idleConnectionsClosed = new CompletableFuture<>();
    server.otherWork.add("2 WebSockets");
    signalAt(0);
    assertEnds("exit 1 at 1010ms");
    assertThat(described(report().awaited()), contains("2 WebSockets: not finished"));
  }

  @Test
  void aRequestThatSlipsInAtTheDeadlineMakesTheExitUnclean() {
    FakeHost server = server("suicideTimeout=1s");
    server.idleConnectionsClosed = new CompletableFuture<>();
    server.afterListing = () -> server.request("/just-in");
    signalAt(0);
    assertEnds("exit 1 at 1010ms");
    assertThat(report().counts().cut(), is(1L));
  }

  @Test
  void progressLinesSayWhatIsStillAwaited() {
    Instance exit = instance("suicideTimeout=20s");
    FakeHost server = server(exit);
    server.requestUntil(4000);
    server.requestUntil(7000);
    platform.at(9500, exit.hold("export")::close);
    signalAt(0);
    assertEnds("exit 0 at 9510ms");
    assertThat(
        log.stream().filter(line -> line.contains("Still")).toList(),
        contains(
            "INFO Still waiting for 2 requests (the oldest is GET /slow, 3s old), hold export;"
                + " deadline in 17s",
            "INFO Still waiting for 1 request (GET /slow, 6s old), hold export; deadline in 14s",
            "INFO Still waiting for hold export; deadline in 11s"));
  }

  @Test
  void theStatusShowsTheDrainAsItStands() {
    server("suicideTimeout=20s").request("/stuck");
    signalAt(0);
    platform.runUntil(5000);
    Status status = platform.control.status();
    assertThat(status.phase(), is(Phase.DRAINING));
    assertThat(status.trigger(), is("SIGTERM"));
    assertThat(status.timeLeft(), is(Duration.ofSeconds(15)));
    assertThat(
        status.oldest(),
        contains(new Straggler("GET", "/stuck", Duration.ofSeconds(5), List.of())));
  }

  @Test
  void withTheLogOffNothingIsLogged() {
    server("log=false", "suicideTimeout=5s").request("/stuck");
    signalAt(0);
    assertEnds("exit 1 at 5010ms");
    assertThat(log, is(empty()));
  }

  @Test
  void closesAreSpreadEvenlyOverCloseSpread() {
    FakeHost server = server("closeSpread=10s");
    long[] perSecond = new long[10];
    for (int n = 0; n < 1000; n++) {
      perSecond[(int) server.attachment.nextCloseDelay().toSeconds()]++;
    }
    assertThat(
        Arrays.stream(perSecond).boxed().toList(),
        everyItem(allOf(greaterThan(95L), lessThan(105L))));
  }
}
