package io.gracefulexit.eventstream;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** When a drain ends a request that only waits. The grace is 5 s unless a test sets it. */
class OpenStreamsTest extends VirtualStreams {
  private static final String EVENT = "data: n\n\n";

  private void assertEndsAt(Request request, long time) {
    runUntil(100_000);
    assertThat(request.endedAt, is(time));
  }

  @ParameterizedTest
  @CsvSource({"3000, 20000", "18000, 23000", "19900, 24900", "21000, 25000"})
  void streamEndsAGraceAfterItsLastEventOrElseAfterTheTrigger(long lastEvent, long end) {
    Request stream = events();
    at(lastEvent - 2000, () -> stream.write(EVENT));
    at(lastEvent, () -> stream.write(EVENT));
    drainAt(20_000);

    assertEndsAt(stream, end);
    assertThat(gate.ended(), is(new Report.Ended(1, 0)));
  }

  @Test
  void oldAnswerThatStillFlowsEndsWhole() {
    Request answer = open(StreamKind.EVENTS);
    answer.writeEvery(1000, 25_000, EVENT);
    answer.finishAt(25_001);
    drainAt(21_000);

    assertEndsAt(answer, NEVER);
    assertThat(answer.received.toString(), is(EVENT.repeat(25)));
    assertThat(gate.ended(), is(new Report.Ended(0, 0)));
  }

  @ParameterizedTest
  @ValueSource(strings = {": ping\n\n", ":data\n", "retry: 100\n\n", "id: 7\n\n", "\n", ""})
  void heartbeatIsNoEvent(String heartbeat) {
    Request stream = events();
    stream.writeEvery(700, 60_000, heartbeat);
    drainAt(20_000);

    assertEndsAt(stream, 20_000);
  }

  @Test
  void delayCountsTowardsTheGrace() {
    Request stream = events();
    stream.writeEvery(700, 60_000, EVENT);
    drainAt(20_000, 3000, 60_000);

    assertEndsAt(stream, 25_000);
  }

  @Test
  void streamThatOpensDuringTheDelayHasItsWholeGrace() {
    drainAt(0, 10_000, 60_000);
    runUntil(9000);
    Request stream = events();
    stream.writeEvery(700, 60_000, EVENT);

    assertEndsAt(stream, 14_000);
  }

  @ParameterizedTest
  @CsvSource({"10000, 9000", "1000, 500"})
  void graceIsCutShortBeforeTheDeadline(long timeout, long end) {
    given.put("eventStreamGrace", "1m");
    Request stream = events();
    drainAt(0, 0, timeout);

    assertEndsAt(stream, end);
  }

  @Test
  void streamThatEndsOnlyAtAWriteEndsAtTheLastBeforeTheDeadline() {
    given.put("eventStreamGrace", "1m");
    Request stream = events();
    stream.endsOnlyAtAWrite = true;
    stream.writeEvery(4000, 60_000, EVENT);
    drainAt(0, 0, 11_000);

    assertEndsAt(stream, 8000);
  }

  @Test
  void streamThatIsDueFinishesItsEventAndBeginsNoOther() {
    Request stream = events();
    at(4000, () -> stream.write("data: half"));
    at(30_000, () -> stream.write(" and whole\n\ndata: next"));
    drainAt(4000);

    assertEndsAt(stream, 30_000);
    assertThat(stream.received.toString(), is("data: 0\n\ndata: half and whole\n\n"));
  }

  @Test
  void eventThatGetsNoDataIsWaitedForASecond() {
    Request stream = events();
    stream.write("event: next\n");
    drainAt(20_000);

    assertEndsAt(stream, 21_000);
  }

  @Test
  void streamIsNotEndedInsideAWrite() {
    Request stream = events();
    stream.stream.beginWrite(EVENT.length(), EVENT::charAt);
    at(30_010, stream.stream::endWrite);
    drainAt(20_000);

    assertEndsAt(stream, 30_050);
  }

  @ParameterizedTest
  @EnumSource(StreamKind.class)
  void streamStaysOpenUntilARunningRequestHasHandedOverItsResult(StreamKind kind) {
    Request stream = open(kind);
    work().finishAt(30_010);
    at(30_100, () -> stream.write(EVENT));
    drainAt(20_000);

    // A subscription's format is unknown, so only a pause shows that the result is whole.
    assertEndsAt(stream, kind == StreamKind.SUBSCRIPTION ? 30_350 : 30_250);
    assertThat(stream.received.toString(), is(EVENT));
  }

  @Test
  void requestThatBeginsBeforeTheTurnInTheSpreadKeepsTheStreamOpenToo() {
    closeDelays.add(Duration.ofSeconds(3));
    Request stream = events();
    at(21_000, () -> work().finishAt(30_010));
    drainAt(20_000);

    assertEndsAt(stream, 30_250);
  }

  @Test
  void requestThatNeverEndsKeepsAStreamOpenUntilJustBeforeTheDeadline() {
    Request stream = events();
    work();
    drainAt(20_000, 0, 10_000);

    assertEndsAt(stream, 29_000);
  }

  @ParameterizedTest
  @CsvSource({"202, 24000", "200, 20000"})
  void streamWaitsForTheResultOfARequestThatWasOnlyAccepted(int status, long end) {
    Request stream = events();
    at(19_000, () -> gate.answered(status));
    drainAt(20_000);

    assertEndsAt(stream, end);
  }

  @Test
  void streamsDoNotWaitForEachOtherButForTheirPlacesInTheSpread() {
    closeDelays.addAll(List.of(Duration.ZERO, Duration.ofSeconds(2)));
    Request first = events();
    Request second = events();
    drainAt(20_000);

    assertEndsAt(first, 20_000);
    assertEndsAt(second, 22_000);
  }

  @ParameterizedTest
  @EnumSource(names = {"EVENTS", "EXPECTED_EVENTS"})
  void longDefaultGraceIsOnlyForAStreamThatHasBegun(StreamKind kind) {
    defaults = options -> options.withDefault(Option.EVENT_STREAM_GRACE, Duration.ofSeconds(20));
    Request silent = open(kind);
    Request begun = events();
    drainAt(1000);

    assertEndsAt(silent, 5000);
    assertEndsAt(begun, 20_000);
  }

  @Test
  void graceThatTheUserHasSetIsAlsoForAStreamThatHasSentNothing() {
    given.put("eventStreamGrace", "20s");
    Request silent = open(StreamKind.EXPECTED_EVENTS);
    drainAt(1000);

    assertEndsAt(silent, 20_000);
  }

  @ParameterizedTest
  @EnumSource(names = {"SUBSCRIPTION", "SUBSCRIBED_EVENTS"})
  void subscriptionGetsNoGraceButAMomentToSendWhatItHasReady(StreamKind kind) {
    Request old = open(kind);
    drainAt(1000);
    runUntil(1100);
    Request late = open(kind);

    assertEndsAt(old, 1000);
    assertEndsAt(late, 1350);
  }

  @Test
  void subscriptionThatNeverPausesEndsAfterALine() {
    Request feed = open(StreamKind.SUBSCRIPTION);
    feed.writeEvery(100, 60_000, "part");
    at(5020, () -> feed.write("\n"));
    drainAt(1000);

    assertEndsAt(feed, 5020);
  }

  @Test
  void desertedRequestHasHalfASecondToComplete() {
    Request deserted = work();
    deserted.deserted = true;
    Request wanted = work();
    drainAt(1000);

    assertEndsAt(deserted, 1500);
    assertEndsAt(wanted, NEVER);
  }

  @Test
  void desertedRequestThatTheContainerRunsAgainIsWaitedForAnew() {
    Request request = work();
    request.deserted = true;
    at(1200, () -> request.deserted = false);
    at(3000, () -> request.deserted = true);
    drainAt(1000);

    assertEndsAt(request, 3500);
  }

  @Test
  void desertedRequestIsWaitedForWhileAThreadWorksAndKeepsNoStreamOpen() {
    Request request = work();
    request.deserted = true;
    Request stream = events();
    applicationIsWorking = true;
    at(40_100, () -> applicationIsWorking = false);
    drainAt(20_000);

    assertEndsAt(stream, 20_000);
    assertEndsAt(request, 40_500);
    assertThat(looksAtThreads, is(41));
  }

  @Test
  void desertedStreamIsLetGoInsideAnEventWhateverTheThreadsDo() {
    Request stream = events();
    stream.write("data: half");
    stream.deserted = true;
    applicationIsWorking = true;
    drainAt(1000);

    assertEndsAt(stream, 1500);
    assertThat(looksAtThreads, is(0));
  }

  @Test
  void standbyEndsEventStreamsAndNothingElse() {
    Request stream = events();
    Request poll = open(StreamKind.SUBSCRIPTION);
    at(1000, () -> streams.standby(true));

    assertEndsAt(stream, 5000);
    assertEndsAt(poll, NEVER);
  }

  @Test
  void requestsThatKeepComingOnStandbyDoNotKeepAStreamOpen() {
    Request stream = events();
    at(20_000, () -> streams.standby(true));
    for (long time = 19_500; time < 60_000; time += 1000) {
      long end = time + 1100;
      at(time, () -> work().finishAt(end));
    }

    assertEndsAt(stream, 25_750);
  }

  @Test
  void streamOutlivesAShortStandbyAndHasANewGraceInTheDrain() {
    Request stream = events();
    stream.writeEvery(700, 60_000, EVENT);
    at(1000, () -> streams.standby(true));
    at(2000, () -> streams.standby(false));
    drainAt(20_000);

    assertEndsAt(stream, 25_000);
  }

  @Test
  void resumeDoesNotStopADrain() {
    Request stream = events();
    at(500, () -> streams.standby(true));
    drainAt(1000);
    at(2000, () -> streams.standby(false));

    assertEndsAt(stream, 5000);
  }

  @Test
  void timerStopsWithTheDrain() {
    drainAt(0);
    at(1000, () -> drained.complete(null));
    runUntil(2000);

    assertThat(hasTimers(), is(false));
  }
}
