package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.Phase;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.membership.Instance;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class ListenersTest extends Simulation {
  private final List<String> heard = new ArrayList<>();

  @Test
  void listenersHearEachPhaseInTheOrderAddedAndTheExitIsClean() {
    Instance exit = instance("drainDelay=1s");
    Consumer<Phase> first = listener("a");
    exit.addListener(first);
    exit.addListener(listener("b"));
    exit.addListener(first);
    exit.drain();
    assertEnds("exit 0 at 1010ms");
    assertThat(
        String.join(", ", heard),
        is(
            "a DELAYING, b DELAYING, a DRAINING, b DRAINING, a CLEANING_UP, b CLEANING_UP,"
                + " a EXITED, b EXITED"));
    assertThat(report().outcome(), is(Outcome.CLEAN));
  }

  @Test
  void aLateListenerFirstHearsTheCurrentPhase() {
    Instance exit = instance("drainDelay=1s");
    server(exit).requestUntil(2000);
    exit.drain();
    platform.at(1500, () -> exit.addListener(listener("late")));
    assertEnds("exit 0 at 2010ms");
    assertThat(heard, contains("late DRAINING", "late CLEANING_UP", "late EXITED"));
  }

  @Test
  void aRemovedListenerHearsNoMoreEvenOfAPhaseOnItsWay() {
    Instance exit = instance();
    Consumer<Phase> removed = listener("removed");
    exit.addListener(phase -> runAtCleanup(phase, () -> exit.removeListener(removed)));
    exit.addListener(removed);
    exit.drain();
    assertEnds("exit 0 at 10ms");
    assertThat(heard, contains("removed DRAINING"));
  }

  @Test
  void whatAListenerThrowsIsLoggedAndTheNextStillHears() {
    Instance exit = instance();
    exit.addListener(phase -> fail());
    exit.addListener(listener("next"));
    exit.drain();
    assertEnds("exit 0 at 10ms");
    assertThat(heard, hasSize(3));
    assertThat(log, hasItem(stringContainsInOrder("WARNING", "threw at DRAINING", "broken")));
  }

  @Test
  void streamsAreClosedOnlyOnceTheListenersHaveReturned() {
    Instance exit = instance();
    FakeHost server = server(exit);
    exit.addListener(phase -> platform.sleep(100));
    exit.drain();
    platform.runUntil(99);
    assertThat(server.listenersTold.isDone(), is(false));
    platform.runUntil(100);
    assertThat(server.listenersTold.isDone(), is(true));
    assertEnds("exit 0 at 310ms");
  }

  @Test
  void aListenerThatUsesUpTheDeadlineDoesNotGetTheTimeForCleanup() {
    Instance exit = instance("suicideTimeout=1s");
    exit.addListener(phase -> platform.hang());
    exit.drain();
    assertEnds("exit 1 at 1010ms");
    assertThat(
        described(report().awaited()), contains("phase listeners at DRAINING: not finished"));
  }

  @Test
  void aListenerThatHangsInCleanupGivesOne() {
    Instance exit = instance("cleanupTimeout=2s");
    FakeHost server = server(exit);
    exit.addListener(phase -> runAtCleanup(phase, platform::hang));
    exit.drain();
    assertEnds("exit 1 at 2185ms");
    assertThat(server.calls, hasItem("stop at 0ms"));
    assertThat(report().outcome(), is(Outcome.CLEANUP_FAILED));
  }

  @Test
  void aListenerRunsWithTheClassLoaderOfWhoeverAddedIt() {
    Instance exit = instance();
    ClassLoader application = new ClassLoader() {};
    List<ClassLoader> seen = new ArrayList<>();
    platform.at(
        0,
        () -> {
          Thread.currentThread().setContextClassLoader(application);
          exit.addListener(phase -> seen.add(Thread.currentThread().getContextClassLoader()));
        });
    platform.at(1, exit::drain);
    assertEnds("exit 0 at 11ms");
    assertThat(seen, contains(application, application, application));
  }

  private Consumer<Phase> listener(String name) {
    return phase -> heard.add(name + " " + phase);
  }

  private static void runAtCleanup(Phase phase, Runnable action) {
    if (phase == Phase.CLEANING_UP) {
      action.run();
    }
  }
}
