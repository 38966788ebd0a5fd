package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Report;
import io.gracefulexit.membership.Instance;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** A framework's own stop, given to {@code stopWith}. */
class FrameworkStopTest extends Simulation {
  private final List<String> events = new ArrayList<>();

  private void note(String event) {
    events.add(event + " at " + platform.millis() + "ms");
  }

  private void sleep(long millis) {
    platform.await(new CompletableFuture<>(), TimeUnit.MILLISECONDS.toNanos(millis));
  }

  @Test
  void itBeginsAfterTheDelayIsHeldAtTheServerAndEndsAsCleanup() {
    Instance instance = instance("drainDelay=100ms");
    FakeHost server = server(instance);
    instance.stopWith(
        "framework",
        () -> {
          note("began");
          sleep(200);
          server.stopItself();
          note("ended");
        });
    server.requestUntil(900);
    signalAt(0);

    assertEnds("exit 0 at 910ms");
    assertThat(events, contains("began at 100ms", "ended at 900ms"));
    assertThat(server.calls, hasItem("drain at 300ms"));
    assertThat(described(report().cleanup()), hasItem("framework"));
  }

  @Test
  void oneThatThrowsGivesOneAndTheRequestsStillFinish() {
    Instance instance = instance();
    FakeHost server = server(instance);
    instance.stopWith("framework", Simulation::fail);
    server.requestUntil(900);
    signalAt(0);

    assertEnds("exit 1 at 910ms");
    assertThat(
        described(report().cleanup()), hasItem(stringContainsInOrder("framework", "broken")));
    assertThat(server.isStopped(), is(true));
  }

  @Test
  void oneThatNeverReachesTheServerLeavesTheRequestsHalfOfTheTime() {
    Instance instance = instance("suicideTimeout=10s");
    FakeHost server = server(instance);
    instance.stopWith("framework", () -> sleep(3_600_000));
    signalAt(0);
    platform.runToTheEnd();

    assertThat(server.calls, hasItem("drain at 5000ms"));
    assertThat(log, hasItem(containsString("awaited: the stop of framework")));
    assertThat(platform.endings, contains(matchesPattern("(exit|halt) 1 .*")));
  }

  @Test
  void itIsNotCalledWhenTheServersOwnStopBeganTheDrain() {
    Instance instance = instance();
    FakeHost server = server(instance);
    instance.stopWith("framework", () -> note("called"));
    platform.spawn("application", false, server::stopItself);
    platform.runToTheEnd();

    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(events, is(empty()));
  }

  @Test
  void aSecondIsRefused() {
    Instance instance = instance();
    instance.stopWith("first", () -> {});

    assertThrows(IllegalStateException.class, () -> instance.stopWith("second", () -> {}));
  }
}
