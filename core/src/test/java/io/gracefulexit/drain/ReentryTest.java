package io.gracefulexit.drain;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.membership.Instance;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Code that the drain waits for, and that asks to wait for the drain. */
class ReentryTest extends Simulation {
  private final Instance exit = instance("suicideTimeout=0");
  private final FakeHost server = server(exit);

  @ParameterizedTest
  @EnumSource(names = {"DRAINING", "CLEANING_UP", "EXITED"})
  void aListenerMayCallSystemExitAndTheOthersStillHear(Phase when) {
    List<Phase> heard = new ArrayList<>();
    exit.addListener(phase -> runIf(phase == when, () -> platform.systemExit(0)));
    exit.addListener(heard::add);
    server.requestUntil(100);
    signalAt(0);
    assertEnds("exit 0 at 100ms");
    assertThat(heard, contains(Phase.DRAINING, Phase.CLEANING_UP, Phase.EXITED));
  }

  @ParameterizedTest
  @EnumSource(names = {"DRAINING", "CLEANING_UP", "EXITED"})
  void aListenerMayClose(Phase when) {
    exit.addListener(phase -> runIf(phase == when, exit::close));
    signalAt(0);
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void aListenerMayStopTheServer() {
    exit.addListener(phase -> runIf(phase == Phase.DRAINING, server::stopItself));
    server.requestUntil(100);
    signalAt(0);
    assertEnds("exit 0 at 110ms");
    assertThat(server.calls, contains("drain at 0ms", "stop at 100ms"));
  }

  @Test
  void aListenerMayCloseAnotherInstance() {
    Instance other = instance();
    other.start();
    exit.addListener(phase -> other.close());
    signalAt(0);
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void theCallbackMayCallSystemExit() {
    inCallback = () -> platform.systemExit(0);
    signalAt(0);
    assertEnds("exit 0 at 0ms");
  }

  @Test
  void theCallbackMayClose() {
    inCallback = exit::close;
    signalAt(0);
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void aStopThatCallsSystemExitHasFailedAtOnce() {
    server.onStop = () -> platform.systemExit(0);
    signalAt(0);
    assertEnds("halt 1 at 0ms");
    assertThat(described(report().cleanup()), contains(containsString("System.exit()")));
  }

  @Test
  void aParticipantThatCallsSystemExitHasFailedAtOnce() {
    exit.join(
        "queue",
        () -> {
          platform.systemExit(0);
          return null;
        });
    signalAt(0);
    assertEnds("halt 1 at 0ms");
    assertThat(described(report().awaited()), contains(containsString("System.exit()")));
  }

  @Test
  void aParticipantMayClose() {
    exit.join(
        "queue",
        () -> {
          exit.close();
          return completedFuture(null);
        });
    signalAt(0);
    assertEnds("exit 0 at 10ms");
  }

  @Test
  void aRequestThatCallsSystemExitIsCutAndTheOthersFinish() {
    server.requestUntil(100);
    inARequest(() -> platform.systemExit(0));
    assertEnds("halt 1 at 100ms");
    assertThat(report().counts(), is(new Counts(1, 0, 0, 1)));
  }

  @Test
  void aRequestThatStopsTheServerIsNotWaitedFor() {
    inARequest(server::stopItself);
    platform.runUntil(10);
    assertThat(server.isStopped(), is(true));
    assertThat(report().counts().cut(), is(1L));
  }

  @Test
  void aRequestThatClosesFinishes() {
    inARequest(exit::close);
    platform.runUntil(10);
    assertThat(report().counts(), is(new Counts(1, 0, 0, 0)));
  }

  @Test
  void aRequestThatClosesDuringADrainFinishes() {
    inARequest(
        () -> {
          exit.drain();
          exit.close();
        });
    assertEnds("exit 0 at 15ms");
  }

  private void inARequest(Runnable servlet) {
    platform.at(
        0,
        () -> {
          FakeHost.Request request = server.request("/admin");
          request.thread = Thread.currentThread();
          servlet.run();
          platform.sleep(5);
          request.finish();
        });
  }

  private static void runIf(boolean condition, Runnable action) {
    if (condition) {
      action.run();
    }
  }
}
