package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.oneOf;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.resources.Resources;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Several instances in one process. */
class InstancesTest extends Simulation {
  @Test
  void aTriggerOnAnyDrainsAllUnderTheOptionsOfTheOldest() {
    server("suicideTimeout=1s", "exitDelay=50").requestUntil(100);
    Instance second = instance("suicideTimeout=60s", "exitProcess=false");
    server(second).request("/stuck");
    second.drain();
    assertEnds("exit 1 at 1050ms");
    assertThat(reports, contains(reports.get(0), reports.get(0)));
    assertThat(reports.get(0).counts(), is(new Counts(1, 0, 0, 1)));
    assertThat(log.stream().filter(line -> line.contains("EXITED")).count(), is(1L));
    assertThat(log, hasItem(containsString("Joined the drain")));
  }

  @Test
  void theNextTakesOverWhenTheLeaderStops() {
    FakeHost leader = server("suicideTimeout=60s");
    FakeHost next = server("suicideTimeout=1s");
    next.request("/stuck");
    platform.at(0, leader::stopItself);
    platform.runUntil(10);
    assertThat(platform.bindings, contains("bind", "bind", "release"));
    assertThat(platform.control.status().ready(), is(true));
    signalAt(100);
    assertEnds("exit 1 at 1110ms");
  }

  @Test
  void aSuccessorThatCannotBindIsLoggedAndStillDrains() {
    FakeHost leader = server();
    Instance next = instance();
    next.start();
    platform.bindFailure = new IllegalStateException("no signals");
    platform.at(0, leader::stopItself);
    platform.at(10, next::drain);
    assertEnds("exit 0 at 20ms");
    assertThat(log, hasItem(stringContainsInOrder("could not take over", "no signals")));
  }

  @Test
  void aSuccessorWhoseAdminPortIsTakenStillGetsTheSignals() {
    FakeHost leader = server();
    server("adminPort=9000").requestUntil(100);
    platform.adminPortTaken = true;
    platform.at(0, leader::stopItself);
    signalAt(10);
    assertEnds("exit 0 at 110ms");
    assertThat(log, hasItem(stringContainsInOrder("without its admin port", "port in use")));
  }

  @Test
  void nobodyTakesOverAtTheEndOfADrainOfAll() {
    server("exitProcess=false");
    server();
    signalAt(0);
    platform.runToTheEnd();
    assertThat(platform.bindings, contains("bind", "release"));
    assertThat(platform.members(), is(empty()));
  }

  @Test
  void aLeaderWhoseContainerHasStoppedKeepsItsDrainAndItsSignals() {
    FakeHost leader = server();
    leader.requestUntil(100);
    server().request("/stuck");
    platform.at(0, leader::stopItself);
    signalAt(50);
    signalAt(2000);
    assertEnds("halt 1 at 2000ms");
    assertThat(platform.bindings, contains("bind"));
  }

  @Test
  void suchALeaderLeavesWhenItsDrainEndsWithoutAnExit() {
    FakeHost leader = server("exitProcess=false");
    leader.requestUntil(100);
    server().requestUntil(200);
    platform.at(0, leader::stopItself);
    signalAt(50);
    platform.runToTheEnd();
    assertThat(platform.members(), is(empty()));
    assertThat(platform.control, is(nullValue()));
  }

  @Test
  void oneThatStartsDuringTheDrainDoesNotMakeTheProcessReadyAgain() {
    server().requestUntil(1000);
    signalAt(0);
    platform.runUntil(10);
    server();
    assertThat(platform.control.status().ready(), is(false));
    assertThat(platform.control.status().phase(), is(Phase.DRAINING));
  }

  @Test
  void oneThatStartsDuringTheDrainGetsTheReportOfThatDrain() {
    server().requestUntil(1000);
    signalAt(0);
    platform.runUntil(10);
    Instance late = instance();
    server(late).requestUntil(100);
    CompletableFuture<Report> own = late.drain();
    assertEnds("exit 0 at 1010ms");
    assertThat(own.getNow(null).counts(), is(new Counts(1, 1, 0, 0)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"drainDelay=0", "drainDelay=500"})
  void oneThatStartsDuringTheDrainIsWaitedForAndCleanedUp(String delay) {
    server(delay).requestUntil(1000);
    signalAt(0);
    platform.runUntil(10);
    Instance late = instance();
    Resources group = Resources.inOrder();
    group.addStarted("pool", "", value -> fail());
    late.manage(group);
    server(late).requestUntil(2000);
    assertEnds("exit 1 at 2010ms");
    assertThat(described(reports.get(0).cleanup()), hasItem(containsString("pool: ")));
  }

  @Test
  void aLatecomersRequestMayStillTakeAHoldWhenTheOthersAreDone() {
    server().requestUntil(100);
    signalAt(0);
    platform.runUntil(10);
    Instance late = instance();
    server(late).requestUntil(1000);
    platform.at(500, () -> platform.at(1500, late.hold("job")::close));
    assertEnds("exit 0 at 1510ms");
  }

  @Test
  void oneThatWouldStartDuringCleanupIsRefused() {
    server().onStop = () -> platform.sleep(100);
    signalAt(0);
    platform.runUntil(10);
    assertThat(
        assertThrows(IllegalStateException.class, this::server).getMessage(),
        containsString("too late to start"));
    assertThat(platform.members(), hasSize(1));
    assertEnds("exit 0 at 110ms");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anApplicationsResourcesCloseAfterItsServersRequestsAndBeforeItsStop(boolean bySignal) {
    List<String> order = new CopyOnWriteArrayList<>();
    Instance outer = instance();
    FakeHost server = server(outer);
    server.requestUntil(100);
    server.onStop = () -> order.add("server stopped");
    Instance application = outer.inside(server.attachment);
    FakeHost filter = coveredFilter(application);
    Resources group = Resources.inOrder();
    group.addStarted("pool", "", value -> order.add("pool closed at " + platform.millis()));
    application.manage(group);
    platform.at(0, bySignal ? outer::drain : server::stopItself);
    platform.runToTheEnd();
    assertThat(order, contains("pool closed at 100", "server stopped"));
    assertThat(filter.calls, is(empty()));
    assertThat(described(report().cleanup()), contains("server", "resource pool"));
  }

  @Test
  void anApplicationsOwnInstanceEndsWithNoDelayAndLogsOnlyTrouble() {
    Instance outer = instance("drainDelay=5s");
    Instance application = outer.inside(server(outer).attachment);
    application.start().addListener(phase -> fail());
    platform.at(0, application::close);
    platform.runUntil(1);
    assertThat(application.phase(), is(Phase.EXITED));
    assertThat(log, hasSize(3));
    assertThat(log, everyItem(containsString("A phase listener threw")));
  }

  @Test
  void anUndeployDrainsOneApplicationAndLeavesTheProcessReady() {
    Instance outer = instance();
    FakeHost server = server(outer);
    FakeHost filter = coveredFilter(outer.inside(server.attachment));
    filter.requestUntil(100);
    platform.at(0, filter::stopItself);
    platform.runUntil(50);
    assertThat(platform.control.status().ready(), is(true));
    platform.runToTheEnd();
    assertThat(filter.calls, contains("drain at 0ms", "stop at 100ms"));
    assertThat(outer.phase(), is(Phase.SERVING));
    assertThat(platform.members(), hasSize(1));
  }

  @Test
  void aSignalThatComesWhileAStopClaimsItsMembersGetsNoneOfThem() throws Exception {
    Instance outer = instance();
    FakeHost server = server(outer);
    FakeHost.Request request = server.request("/");
    outer.inside(server.attachment).start();
    Thread signal = new Thread(() -> platform.control.signal("SIGTERM"));
    beforeClaim(
        platform.members().get(1),
        () -> {
          if (signal.getState() == Thread.State.NEW) {
            signal.start();
            Awaitility.await()
                .until(signal::getState, oneOf(Thread.State.BLOCKED, Thread.State.TERMINATED));
          }
        });
    platform.at(0, server::stopItself);
    platform.runUntil(0);
    signal.join();
    platform.at(100, request::finish);
    assertEnds("exit 0 at 110ms");
  }

  /** Puts a member in this one's place that passes every call on. */
  private void beforeClaim(Member member, Runnable action) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (method.getName().equals("claim")) {
            action.run();
          }
          return method.invoke(member, arguments);
        };
    platform.remove(member);
    platform.add(
        (Member)
            Proxy.newProxyInstance(
                Member.class.getClassLoader(), new Class<?>[] {Member.class}, handler),
        null);
  }

  private FakeHost coveredFilter(Instance application) {
    FakeHost filter = new FakeHost(platform, "filter");
    filter.covered = true;
    return filter.attachTo(application);
  }
}
