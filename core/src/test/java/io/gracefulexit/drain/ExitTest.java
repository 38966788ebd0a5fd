package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInRelativeOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Report;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.membership.Instance;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When the process goes, and with which code. */
class ExitTest extends Simulation {
  @Test
  void aDrainThatGetsNoThreadHaltsWithOne() {
    server();
    platform.runUntil(0);
    platform.outOfThreads = true;
    signalAt(0);
    assertEnds("halt 1 at 0ms");
    assertThat(log, hasItem(containsString("unable to create native thread")));
  }

  @Test
  void aStopThatGetsNoThreadForItsDrainGoesOn() {
    FakeHost server = server();
    platform.runUntil(0);
    platform.outOfThreads = true;
    platform.at(0, server::stopItself);
    platform.runUntil(10);
    assertThat(server.isStopped(), is(true));
    assertThat(platform.members(), is(empty()));
  }

  @Test
  void theFirstTriggerWinsAndAllGetItsReport() {
    Instance exit = instance();
    server(exit).requestUntil(100);
    CompletableFuture<Report> first = exit.drain(3);
    CompletableFuture<Report> second = exit.drain(4);
    signalAt(50);
    assertEnds("exit 3 at 110ms");
    assertThat(first.getNow(null), is(report()));
    assertThat(second.getNow(null), is(report()));
    assertThat(exit.drain().getNow(null), is(report()));
  }

  @Test
  void aChosenCodeStandsWhenTheDrainIsNotClean() {
    Instance exit = instance("suicideTimeout=1s");
    exit.hold("job");
    exit.drain(7);
    assertEnds("exit 7 at 1010ms");
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, 256})
  void aCodeThatNoProcessCanHaveIsRefused(int code) {
    Instance exit = instance();
    Exception refusal = assertThrows(IllegalArgumentException.class, () -> exit.drain(code));
    assertThat(refusal.getMessage(), endsWith("0 to 255, not " + code));
    assertThat(platform.members(), is(empty()));
  }

  @Test
  void oneCallersStageHoldsUpNeitherTheExitNorAnotherCaller() {
    Instance exit = instance();
    exit.drain().thenRun(platform::hang);
    exit.drain().cancel(true);
    CompletableFuture<Report> other = exit.drain();
    assertEnds("exit 0 at 10ms");
    assertThat(other.getNow(null), is(report()));
  }

  @Test
  void theForceOptionCutsAtTheDeadlineBeforeTheStop() {
    FakeHost server = server("force=true", "suicideTimeout=1s");
    server.request("/stuck");
    signalAt(0);
    assertEnds("exit 1 at 1010ms");
    assertThat(server.calls, contains("drain at 0ms", "cut at 1000ms", "stop at 1000ms"));
    assertThat(report().outcome(), is(Outcome.TIMED_OUT));
  }

  @ParameterizedTest
  @ValueSource(ints = {500, 1500})
  void forceEndsTheDelayAndTheWait(int time) {
    Instance exit = instance("drainDelay=1s");
    FakeHost server = server(exit);
    server.request("/stuck");
    signalAt(0);
    platform.at(time, exit::force);
    assertEnds("exit 1 at " + (time + 10) + "ms");
    assertThat(server.calls, hasItem("cut at " + time + "ms"));
    assertThat(report().outcome(), is(Outcome.FORCED));
    assertThat(report().counts().cut(), is(1L));
  }

  @Test
  void forceStartsADrainIfNoneRuns() {
    instance().force();
    assertEnds("exit 1 at 10ms");
    assertThat(report().trigger(), is("GracefulExit.force()"));
  }

  @Test
  void aServerIsStoppedEvenIfItsCutFails() {
    Instance exit = instance();
    FakeHost server = server(exit);
    server.onCut = Simulation::fail;
    exit.force();
    assertEnds("exit 1 at 10ms");
    assertThat(server.calls, hasItem("stop at 0ms"));
    assertThat(described(report().cleanup()), contains(endsWith("broken")));
  }

  @Test
  void withoutExitProcessAllIsDoneButTheExit() {
    FakeHost server = server("exitProcess=false");
    signalAt(0);
    platform.runToTheEnd();
    assertThat(platform.endings, is(empty()));
    assertThat(server.isStopped(), is(true));
    assertThat(report().exitCode(), is(0));
    assertThat(platform.bindings, contains("bind", "release"));
    assertThat(platform.liveThreads(), is(empty()));
  }

  @Test
  void withNeitherForceNorExitStragglersFinishAndCleanupFollows() {
    FakeHost server = server("exitProcess=false", "suicideTimeout=1s");
    server.requestUntil(60_000);
    signalAt(0);
    platform.runUntil(1000);
    assertThat(report().outcome(), is(Outcome.TIMED_OUT));
    assertThat(report().counts().cut(), is(0L));
    platform.runToTheEnd();
    assertThat(server.calls, contains("drain at 0ms", "stop at 60000ms"));
    assertThat(platform.endings, is(empty()));
  }

  @Test
  void cleanupIsNotPutOffWhenSomeoneElseExits() {
    FakeHost server = server("exitProcess=false", "suicideTimeout=1s");
    server.request("/stuck");
    platform.at(0, () -> platform.systemExit(0));
    assertEnds("exit 0 at 1000ms");
    assertThat(server.calls, hasItem("stop at 1000ms"));
  }

  @Test
  void aStopThatThrowsGivesOne() {
    server().onStop = Simulation::fail;
    signalAt(0);
    assertEnds("exit 1 at 10ms");
    assertThat(report().outcome(), is(Outcome.CLEANUP_FAILED));
    assertThat(
        described(report().cleanup()), contains("server: java.lang.IllegalStateException: broken"));
  }

  @Test
  void aStopThatHangsGetsTheCleanupTimeout() {
    server("cleanupTimeout=2s").onStop = platform::hang;
    signalAt(0);
    assertEnds("exit 1 at 2010ms");
    assertThat(described(report().cleanup()), contains("server: not finished"));
  }

  @Test
  void aStopThatEndsDuringTheCallbackDoesNotChangeTheCode() {
    server("cleanupTimeout=2s").onStop = () -> platform.sleep(2050);
    inCallback = () -> platform.sleep(100);
    signalAt(0);
    assertEnds("exit 1 at 2110ms");
    assertThat(report().exitCode(), is(1));
  }

  @Test
  void aCallbackThatThrowsGivesOneAndTheLogSaysWhy() {
    inCallback = Simulation::fail;
    CompletableFuture<Report> result = instance().drain();
    assertEnds("exit 1 at 10ms");
    assertThat(result.getNow(null).outcome(), is(Outcome.CLEANUP_FAILED));
    assertThat(log.get(log.size() - 1), endsWith("broken; now cleanup failed, exit code 1"));
  }

  @Test
  void aLoggerThatHangsHoldsTheExitForASecond() {
    inLogger = platform::hang;
    instance().drain();
    assertEnds("exit 0 at 1000ms");
  }

  @Test
  void theLastLinesAreWrittenDuringTheExitDelay() {
    inLogger = () -> platform.await(new CompletableFuture<Void>(), 2_000_000);
    server("exitDelay=100");
    signalAt(1000);
    assertEnds("exit 0 at 1100ms");
    assertThat(log, hasItem(containsString("Exiting with exit code 0")));
  }

  @Test
  void aLoggerThatThrowsChangesNothing() {
    inLogger = Simulation::fail;
    instance().drain();
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void theProcessIsGoneInTimeThoughEverythingHangs() {
    Instance exit = instance("suicideTimeout=5s", "cleanupTimeout=2s");
    FakeHost server = server(exit);
    server.request("/stuck");
    server.onStop = platform::hang;
    exit.addListener(phase -> platform.hang());
    inCallback = platform::hang;
    inLogger = platform::hang;
    platform.hookHangs = true;
    signalAt(0);
    platform.runToTheEnd();
    assertThat(platform.endings, contains(startsWith("halt 1")));
    assertThat(platform.goneAt, is(lessThanOrEqualTo(7010L)));
    assertThat(report().outcome(), is(Outcome.TIMED_OUT));
  }

  @Test
  void aHungHookIsHaltedEvenWithNoDeadline() {
    platform.hookHangs = true;
    instance("suicideTimeout=0", "cleanupTimeout=2s").drain();
    assertEnds("halt 1 at 2710ms");
    assertThat(log.get(log.size() - 1), containsString("shutdown hook"));
  }

  @Test
  void aFaultInTheDrainItselfStillEndsInAReportAndAnExit() {
    Instance exit = instance();
    server(exit).afterListing = Simulation::fail;
    CompletableFuture<Report> result = exit.drain();
    assertEnds("exit 1 at 10ms");
    assertThat(described(result.getNow(null).cleanup()), contains(startsWith("the drain: ")));
  }

  @Test
  void aSecondSignalHaltsAtOnceAndNamesWhatWasLeft() {
    FakeHost server = server();
    server.request("/stuck");
    signalAt(0);
    signalAt(1001);
    assertEnds("halt 1 at 1001ms");
    assertThat(
        log,
        containsInRelativeOrder(
            containsString("forced, exit code 1"), containsString("GET /stuck")));
    assertThat(server.isStopped(), is(false));
    assertThat(reports, is(empty()));
  }

  @Test
  void aSecondSignalDuringCleanupIsNotLoggedAsClean() {
    server().onStop = platform::hang;
    signalAt(0);
    signalAt(2000);
    assertEnds("halt 1 at 2000ms");
    assertThat(log.get(log.size() - 4), containsString("forced, exit code 1"));
    assertThat(log.get(log.size() - 2), containsString("cleanup: server, 2s: not finished"));
  }

  @Test
  void signalsWithinASecondOfTheFirstCountAsTheFirst() {
    server().requestUntil(3000);
    List.of(0, 1, 1000).forEach(this::signalAt);
    assertEnds("exit 0 at 3010ms");
  }

  @Test
  void theFirstSignalAfterAnotherTriggerIsNotASecond() {
    Instance exit = instance();
    server(exit).requestUntil(3000);
    exit.drain();
    signalAt(2000);
    assertEnds("exit 0 at 3010ms");
  }

  @Test
  void withoutExitOnDoubleASecondSignalChangesNothing() {
    server("exitOnDouble=false").requestUntil(3000);
    List.of(0, 2000).forEach(this::signalAt);
    assertEnds("exit 0 at 3010ms");
  }

  @Test
  void withoutExitProcessASecondSignalForces() {
    server("exitProcess=false").request("/stuck");
    List.of(0, 2000).forEach(this::signalAt);
    platform.runUntil(2000);
    assertThat(report().outcome(), is(Outcome.FORCED));
    assertThat(platform.endings, is(empty()));
  }

  @Test
  void systemExitDrainsAndKeepsItsCode() {
    server().requestUntil(500);
    platform.at(0, () -> platform.systemExit(5));
    assertEnds("exit 5 at 500ms");
    assertThat(report().trigger(), is("System.exit()"));
  }

  @Test
  void systemExitWithZeroBecomesOneIfWorkIsLeft() {
    server("suicideTimeout=1s").request("/stuck");
    platform.at(0, () -> platform.systemExit(0));
    assertEnds("halt 1 at 1000ms");
  }
}
