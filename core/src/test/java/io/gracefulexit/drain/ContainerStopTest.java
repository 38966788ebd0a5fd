package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Phase;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.resources.Resources;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Stops that do not exit, and the start that may follow. */
class ContainerStopTest extends Simulation {
  private final List<String> events = new CopyOnWriteArrayList<>();

  @Test
  void aServersOwnStopDrainsAndLeavesNothingBehind() {
    Instance exit = instance();
    FakeHost server = server(exit);
    server.requestUntil(100);
    exit.manage(pool());
    returning(0, "stop", server::stopItself);
    platform.runToTheEnd();
    assertThat(events, contains("pool closed", "stop returned at 100"));
    assertThat(report().trigger(), is("server.stop()"));
    assertThat(platform.endings, is(empty()));
    assertThat(platform.bindings, contains("bind", "release"));
    assertThat(platform.members(), is(empty()));
    assertThat(platform.liveThreads(), is(empty()));
  }

  @Test
  void aStopGoesOnAtTheDeadline() {
    FakeHost server = server("suicideTimeout=1s");
    server.request("/stuck");
    returning(0, "stop", server::stopItself);
    platform.runToTheEnd();
    assertThat(events, contains("stop returned at 1000"));
    assertThat(report().counts().cut(), is(1L));
    assertThat(platform.endings, is(empty()));
  }

  @ParameterizedTest
  @CsvSource({"SERVING, 5000", "CLOSED, 0"})
  void aStopMakesTheDelayOnlyIfRequestsCanStillCome(Attachment.Stop kind, long end) {
    FakeHost server = server("drainDelay=5s");
    returning(0, "stop", () -> server.stopItself(kind));
    platform.runToTheEnd();
    assertThat(events, contains("stop returned at " + end));
  }

  @ParameterizedTest
  @CsvSource({"10s, 1010", "400ms, 485"})
  void aStopPortGetsAMomentToExitByItselfWithinTheCleanupTimeout(String limit, long end) {
    FakeHost server = server("cleanupTimeout=" + limit);
    platform.at(0, () -> server.stopItself(Attachment.Stop.BEFORE_EXIT));
    assertEnds("exit 0 at " + end + "ms");
  }

  @Test
  void aStopDuringTheProcesssDrainWaitsForThatDrain() {
    FakeHost server = server();
    server.requestUntil(100);
    signalAt(0);
    platform.at(50, server::stopItself);
    assertEnds("exit 0 at 110ms");
    assertThat(server.calls, contains("drain at 0ms", "stop at 100ms"));
    assertThat(report().trigger(), is("SIGTERM"));
  }

  @Test
  void aSignalDuringAStopExitsWhenThatIsOverWithNoDelayOfItsOwn() {
    FakeHost server = server("drainDelay=5s");
    server.requestUntil(100);
    platform.at(0, () -> server.stopItself(Attachment.Stop.CLOSED));
    signalAt(50);
    assertEnds("exit 0 at 110ms");
    assertThat(report().trigger(), is("server.stop()"));
    assertThat(platform.bindings, contains("bind", "beforeExit"));
  }

  @Test
  void aSignalDuringAStopThatFailsGivesOne() {
    Instance exit = instance("suicideTimeout=1s");
    FakeHost server = server(exit);
    server.request("/stuck");
    platform.at(0, server::stopItself);
    signalAt(500);
    assertEnds("exit 1 at 1010ms");
  }

  @Test
  void forceDuringAStopStillLetsItCleanUp() {
    Instance exit = instance();
    FakeHost server = server(exit);
    server.request("/stuck");
    server.onStop = () -> platform.sleep(500);
    exit.manage(pool());
    platform.at(0, server::stopItself);
    platform.at(100, exit::force);
    assertEnds("exit 1 at 610ms");
    assertThat(events, contains("pool closed"));
  }

  @Test
  void oneOfTwoServersStopsAloneAndTheLastTakesTheResources() {
    Instance exit = instance();
    FakeHost first = server(exit);
    FakeHost last = server(exit);
    exit.manage(pool()).addListener(phase -> events.add(phase.name()));
    first.requestUntil(100);
    last.requestUntil(300);
    returning(0, "first", first::stopItself);
    platform.runUntil(199);
    assertThat(events, contains("first returned at 100"));
    assertThat(last.attachment.probe().status(), is(200));
    assertThat(reports, is(empty()));
    returning(200, "last", last::stopItself);
    platform.runToTheEnd();
    assertThat(events, hasItems("DRAINING", "pool closed", "last returned at 300"));
    assertThat(report().counts().finished(), is(1L));
    assertThat(platform.members(), is(empty()));
  }

  @Test
  void resourcesOutliveTheRequestsOfAServerThatStoppedEarlier() {
    Instance exit = instance();
    FakeHost first = server(exit);
    FakeHost last = server(exit);
    exit.manage(pool());
    first.requestUntil(500);
    platform.at(0, first::stopItself);
    returning(10, "last", last::stopItself);
    platform.runUntil(499);
    assertThat(events, is(empty()));
    platform.runToTheEnd();
    assertThat(events, contains("pool closed", "last returned at 500"));
  }

  @Test
  void twoServersHaveOneDrainAndOneReport() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    server(exit).requestUntil(200);
    signalAt(0);
    assertEnds("exit 0 at 210ms");
    assertThat(report().counts().finished(), is(2L));
  }

  @Test
  void closeDrainsAndBlocksButDoesNotExit() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    returning(0, "close", exit::close);
    returning(200, "again", exit::close);
    platform.runToTheEnd();
    assertThat(events, contains("close returned at 100", "again returned at 200"));
    assertThat(report().trigger(), is("GracefulExit.close()"));
    assertThat(platform.endings, is(empty()));
  }

  @Test
  void closeDuringADrainReturnsOnlyOnceTheSignalsAreBack() {
    Instance exit = instance("exitProcess=false");
    inCallback = () -> platform.sleep(100);
    exit.drain();
    returning(0, "close", exit::close);
    platform.runToTheEnd();
    assertThat(events, contains("close returned at 100"));
  }

  @Test
  void anInstanceThatWasClosedUnstartedIsNotStartedByALateTrigger() {
    Instance exit = instance();
    exit.manage(pool());
    platform.at(0, exit::close);
    platform.at(10, exit::drain);
    platform.runToTheEnd();
    assertThat(events, contains("pool closed"));
    assertThat(platform.bindings, is(empty()));
    assertThat(platform.endings, is(empty()));
  }

  @Test
  void whatWasStoppedServesAndDrainsAgain() {
    Instance exit = instance();
    exit.addListener(phase -> events.add(phase.name()));
    platform.at(0, server(exit)::stopItself);
    platform.runUntil(10);
    events.clear();
    FakeHost again = server(exit);
    assertThat(exit.phase(), is(Phase.SERVING));
    assertThat(again.attachment.probe().status(), is(200));
    again.requestUntil(100);
    platform.at(200, exit.hold("job")::close);
    signalAt(50);
    assertEnds("exit 0 at 210ms");
    assertThat(events, contains("DRAINING", "CLEANING_UP", "EXITED"));
    assertThat(reports.get(1).counts(), is(new Counts(1, 0, 0, 0)));
  }

  @Test
  void aListenerThatHungInTheLastDrainDoesNotHoldUpTheNext() {
    Instance exit = instance("suicideTimeout=1s");
    Consumer<Phase> hung = phase -> platform.hang();
    exit.addListener(hung);
    platform.at(0, exit.start()::close);
    platform.runUntil(2000);
    exit.removeListener(hung);
    exit.start().drain();
    assertEnds("exit 0 at 2010ms");
  }

  @Test
  void theCallbackMayStartAgain() {
    Instance exit = instance("exitProcess=false");
    inCallback = exit::start;
    exit.drain();
    platform.runToTheEnd();
    assertThat(exit.phase(), is(Phase.SERVING));
    assertThat(platform.bindings, contains("bind", "bind", "release"));
  }

  @Test
  void nothingStartsAgainInAProcessThatIsAboutToExit() {
    Instance exit = instance("exitDelay=1s");
    exit.drain();
    platform.runUntil(500);
    assertThat(exit.start().phase(), is(Phase.EXITED));
    assertThrows(IllegalStateException.class, () -> server(exit));
    assertEnds("exit 0 at 1000ms");
  }

  @Test
  void aServerThatFailsToStartGivesTheSignalsBack() {
    Instance exit = instance();
    server(exit).attachment.detach();
    assertThat(platform.bindings, contains("bind", "release"));
    server(exit).requestUntil(100);
    signalAt(0);
    assertEnds("exit 0 at 110ms");
  }

  @Test
  void aStartThatCannotBindLeavesNoTrace() {
    Instance exit = instance();
    FakeHost refused = new FakeHost(platform, "refused");
    platform.bindFailure = new IllegalStateException("port in use");
    assertThrows(IllegalStateException.class, () -> refused.attachTo(exit));
    assertThat(platform.members(), is(empty()));
    platform.bindFailure = null;
    exit.drain();
    assertEnds("exit 0 at 10ms");
    assertThat(refused.calls, is(empty()));
  }

  @Test
  void theTimersThreadsEndWithTheDrainThoughTheStopHangs() throws Exception {
    Instance exit = instance();
    FakeHost server = server(exit);
    server.onStop = platform::hang;
    CompletableFuture<Thread> timer = new CompletableFuture<>();
    server.attachment.after(Duration.ZERO, () -> timer.complete(Thread.currentThread()));
    Thread thread = timer.get(10, TimeUnit.SECONDS);
    platform.at(0, exit::close);
    platform.runToTheEnd();
    thread.join(5000);
    assertThat(thread.isAlive(), is(false));
  }

  private void returning(long time, String name, Runnable call) {
    platform.at(
        time,
        () -> {
          call.run();
          events.add(name + " returned at " + platform.millis());
        });
  }

  private Resources pool() {
    Resources group = Resources.inOrder();
    group.addStarted("pool", "pool closed", events::add);
    return group;
  }
}
