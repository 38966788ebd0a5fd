package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Phase;
import io.gracefulexit.host.Admission;
import io.gracefulexit.membership.Instance;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Standby across the members of a process, and how a drain follows it. */
class StandbyTest extends Simulation {
  private static String probe(FakeHost server) {
    return server.attachment.probe().body().strip();
  }

  @Test
  void everyMemberFollowsAndAllIsStillServed() {
    Instance instance = instance();
    FakeHost first = server(instance);
    FakeHost second = server();
    platform.at(0, instance::standby);
    platform.at(10, instance::standby);
    platform.runUntil(100);
    for (FakeHost each : List.of(first, second)) {
      assertThat(probe(each), is("not ready: standby"));
      assertThat(each.attachment.gate().admit(true), is(Admission.SERVE));
      assertThat(each.attachment.gate().movesClientsOff(), is(true));
    }
    assertThat(platform.control.status().phase(), is(Phase.SERVING));
    assertThat(platform.control.status().standbyTime().toMillis(), is(100L));
    platform.at(200, instance::resume);
    platform.at(210, instance::resume);
    platform.runUntil(300);
    assertThat(List.of(probe(first), probe(second)), everyItem(is("ready")));
    assertThat(second.attachment.gate().movesClientsOff(), is(false));
    assertThat(platform.liveThreads(), is(empty()));
  }

  @Test
  void aLatecomerIsOnStandbyTooAndKeepsItWhenTheLeaderLeaves() {
    Instance instance = instance();
    FakeHost leader = server(instance);
    platform.at(0, instance::standby);
    platform.runUntil(1);
    FakeHost latecomer = server();
    platform.at(10, leader::stopItself);
    platform.runUntil(100);
    assertThat(probe(latecomer), is("not ready: standby"));
    assertThat(latecomer.attachment.gate().isOnStandby(), is(true));
    platform.at(200, () -> platform.control.standby(false, "a test"));
    platform.runUntil(300);
    assertThat(probe(latecomer), is("ready"));
  }

  @Test
  void aServerMayStartOnStandby() {
    Instance instance = instance();
    platform.at(0, instance::standby);
    platform.runUntil(1);
    assertThat(server(instance).attachment.gate().isOnStandby(), is(true));
    assertThat(instance.isStandby(), is(true));
  }

  @ParameterizedTest
  @CsvSource({"2000, 5010", "9000, 9010"})
  void itsTimeCountsTowardsTheDelay(long signal, long exit) {
    Instance instance = instance("drainDelay=5s");
    server(instance);
    platform.at(0, instance::standby);
    signalAt(signal);
    assertEnds("exit 0 at " + exit + "ms");
  }

  @Test
  void aStandbyThatHasEndedDoesNotCount() {
    Instance instance = instance("drainDelay=5s");
    server(instance);
    platform.at(0, instance::standby);
    platform.at(8000, instance::resume);
    signalAt(9000);
    assertEnds("exit 0 at 14010ms");
  }

  @Test
  void aDrainCannotBeResumedAndNeedsNoStandby() {
    Instance instance = instance();
    FakeHost server = server(instance);
    server.requestUntil(1000);
    signalAt(0);
    platform.runUntil(100);
    assertThrows(IllegalStateException.class, instance::resume);
    platform.at(200, instance::standby);
    platform.runUntil(300);
    assertThat(instance.isStandby(), is(false));
    assertThat(probe(server), is("not ready: draining"));
    assertEnds("exit 0 at 1010ms");
  }

  @Test
  void whatAStandbyEndedIsNotInTheReport() {
    Instance instance = instance();
    FakeHost server = server(instance);
    platform.at(0, instance::standby);
    platform.at(10, server.attachment.gate()::endedWebSocket);
    signalAt(100);
    platform.runToTheEnd();
    assertThat(report().ended().webSockets(), is(0L));
  }
}
