package io.gracefulexit.drain;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Participant;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.resources.Resources;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

/** Holds, participants and resources. */
class OtherWorkTest extends Simulation {
  private final List<String> order = new CopyOnWriteArrayList<>();

  @Test
  void theDrainWaitsForEachHoldAndListsIt() {
    Instance exit = instance();
    exit.hold("over before the trigger").close();
    Hold first = exit.hold("export");
    platform.at(100, first::close);
    platform.at(150, first::close);
    platform.at(50, () -> platform.at(200, exit.hold("mail")::close));
    exit.drain();
    assertEnds("exit 0 at 210ms");
    assertThat(described(report().awaited()), contains("hold export", "hold mail"));
  }

  @Test
  void aRequestMayTakeAHoldAfterTheLastOneWasReleased() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    platform.at(10, exit.hold("early")::close);
    platform.at(99, () -> platform.at(500, exit.hold("late")::close));
    exit.drain();
    assertEnds("exit 0 at 510ms");
  }

  @Test
  void aHoldPastTheDeadlineIsNamedAndLaterOnesAreRefused() {
    Instance exit = instance("suicideTimeout=1s");
    exit.hold("ex\nport");
    server(exit).onStop = () -> platform.sleep(100);
    exit.drain();
    platform.runUntil(1000);
    Exception refusal = assertThrows(IllegalStateException.class, () -> exit.hold("mail"));
    assertThat(refusal.getMessage(), containsString("too late for the hold \"mail\""));
    assertEnds("exit 1 at 1110ms");
    assertThat(described(report().awaited()), contains("hold ex\\u000aport: not finished"));
  }

  @Test
  void aBusyJobDoesNotFillTheReport() {
    Instance exit = instance();
    Hold job = exit.hold("job");
    exit.drain();
    IntStream.range(0, 1000).forEach(n -> exit.hold("item").close());
    job.close();
    assertEnds("exit 0 at 10ms");
    assertThat(report().awaited(), hasSize(100));
  }

  @Test
  void participantsDrainBesideTheServerAndStopBeforeResourcesClose() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    exit.join("grpc", participant("grpc", 300)).join("queue", participant("queue", 200));
    exit.manage(resources("pool"));
    exit.drain();
    assertEnds("exit 0 at 310ms");
    assertThat(order, contains("grpc stop at 300", "queue stop at 300", "pool"));
    assertThat(described(report().awaited()), contains("grpc", "queue"));
  }

  @Test
  void aParticipantPastTheDeadlineIsStoppedAllTheSame() {
    instance("suicideTimeout=1s").join("grpc", participant("grpc", 9000)).drain();
    assertEnds("exit 1 at 1010ms");
    assertThat(order, contains("grpc stop at 1000"));
    assertThat(described(report().awaited()), contains("grpc: not finished"));
  }

  @Test
  void aParticipantThatFailsGivesOneAndHoldsNothingUp() {
    instance()
        .join("fails", () -> failedFuture(new IOException("late")).thenRun(() -> {}))
        .join(
            "throws",
            () -> {
              throw new IOException("early");
            })
        .drain();
    assertEnds("exit 1 at 10ms");
    assertThat(
        described(report().awaited()),
        contains("fails: java.io.IOException: late", "throws: java.io.IOException: early"));
  }

  @Test
  void nothingJoinsADrainThatHasBegun() {
    Instance exit = instance();
    exit.drain();
    Exception refusal =
        assertThrows(IllegalStateException.class, () -> exit.join("grpc", participant("grpc", 0)));
    assertThat(refusal.getMessage(), containsString("too late to join grpc"));
    assertThrows(IllegalStateException.class, () -> server(exit));
  }

  @Test
  void groupsCloseInReverseAfterTheServerAndAreEachReported() {
    Instance exit = instance();
    FakeHost server = server(exit);
    server.requestUntil(100);
    server.onStop = () -> order.add("server");
    Resources first = resources("database", "cache");
    exit.manage(first).manage(first).drain();
    platform.at(50, () -> exit.manage(resources("jobs")));
    assertEnds("exit 0 at 110ms");
    assertThat(order, contains("server", "jobs", "cache", "database"));
    assertThat(
        described(report().cleanup()),
        contains("server", "resource jobs", "resource cache", "resource database"));
  }

  @Test
  void aResourceThatFailsIsNamedOnceAndTheRestClose() {
    Resources failing = resources("cache");
    failing.addStarted("mail", "", value -> fail());
    instance().manage(resources("database")).manage(failing).drain();
    assertEnds("exit 1 at 10ms");
    assertThat(
        described(report().cleanup()),
        contains(
            "resource mail: java.lang.IllegalStateException: broken",
            "resource cache",
            "resource database"));
  }

  @Test
  void aStopThatTheApplicationBeganDuringTheDrainCountsToo() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    Resources failing = Resources.inOrder();
    failing.addStarted("mail", "", value -> fail());
    exit.manage(failing).drain();
    platform.at(50, () -> assertThrows(RuntimeException.class, failing::close));
    assertEnds("exit 1 at 110ms");
    assertThat(
        described(report().cleanup()),
        contains("resource mail: java.lang.IllegalStateException: broken", "server"));
  }

  @Test
  void aStartThatHangsIsNamed() throws Exception {
    CompletableFuture<String> began = new CompletableFuture<>();
    CompletableFuture<String> pool = new CompletableFuture<>();
    Resources group = Resources.inOrder();
    group.add("pool", () -> began.complete("") ? pool.join() : "", value -> {});
    GracefulExit exit =
        GracefulExit.builder()
            .exitProcess(false)
            .signals()
            .log(false)
            .cleanupTimeout(Duration.ofMillis(500))
            .build()
            .manage(group);
    CompletableFuture<Void> start = CompletableFuture.runAsync(group::start);
    began.get();
    try {
      assertThat(
          described(exit.drain().get().cleanup()),
          hasItem("the start of resource pool: not finished"));
    } finally {
      pool.complete("");
      start.exceptionally(cancelled -> null).get();
    }
  }

  @Test
  void resourcesCloseThoughTheServerFailedToStop() {
    Instance exit = instance();
    server(exit).onStop = Simulation::fail;
    exit.manage(resources("database")).drain();
    assertEnds("exit 1 at 10ms");
    assertThat(order, contains("database"));
  }

  @Test
  void aResourceMayCloseItsOwnInstance() {
    Instance exit = instance();
    Resources group = resources("database");
    group.addStarted("itself", exit);
    exit.manage(group).drain();
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void aResourcesExitRequestDrainsWithOne() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    Resources group = resources("database");
    exit.manage(group);
    group.requestExit(new IOException("queue is gone"));
    Awaitility.await().until(() -> platform.liveThreads().contains("drain"));
    assertEnds("exit 1 at 110ms");
    assertThat(report().trigger(), endsWith("queue is gone"));
    assertThat(report().outcome(), is(Outcome.CLEAN));
    assertThat(order, contains("database"));
  }

  @Test
  void resourcesAreRefusedOnceCleanupHasBegun() {
    Instance exit = instance();
    server(exit).onStop = platform::hang;
    exit.drain();
    platform.runUntil(1);
    assertThrows(IllegalStateException.class, () -> exit.manage(Resources.inOrder()));
  }

  private Resources resources(String... names) {
    Resources group = Resources.inOrder();
    for (String name : names) {
      group.addStarted(name, name, order::add);
    }
    return group;
  }

  private Participant participant(String name, long doneAt) {
    return new Participant() {
      @Override
      public CompletableFuture<?> drain() {
        platform.sleep(doneAt - platform.millis());
        return completedFuture(null);
      }

      @Override
      public void stop() {
        order.add(name + " stop at " + platform.millis());
      }
    };
  }
}
