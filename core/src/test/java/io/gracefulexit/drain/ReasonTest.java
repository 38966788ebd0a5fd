package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.membership.Instance;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The report's reason names the cause, and the option that bears on it. */
class ReasonTest extends Simulation {
  private String reason() {
    platform.runToTheEnd();
    return report().reason();
  }

  @Test
  void aCodeThatTheTriggerAskedFor() {
    Instance instance = instance();
    platform.at(0, () -> instance.drain(3));
    assertThat(reason(), is("All work finished, and the trigger asked for code 3."));
  }

  @Test
  void aRequestThatOutlastsTheDeadline() {
    server("suicideTimeout=5s").request("/export").thread = Thread.currentThread();
    signalAt(0);
    assertThat(
        reason(),
        is(
            "The deadline came after 5s, with GET /export unfinished; a longer suicideTimeout could have helped."));
    assertThat(log, hasItem("WARNING   reason: " + report().reason()));
  }

  @ParameterizedTest
  @CsvSource({
    "drainDelay=4s, a shorter drainDelay",
    "endEventStreams=false, endEventStreams=true",
    "force=true, subscriptionPaths"
  })
  void anotherOptionThatBearsOnAWaitingGet(String option, String cure) {
    server("suicideTimeout=5s", option).request("/events");
    signalAt(0);
    assertThat(reason(), containsString(cure));
  }

  @Test
  void webSocketsThatWereLeftOpen() {
    FakeHost server = server("suicideTimeout=5s", "disconnectWebSockets=false");
    server.idleConnectionsClosed = new CompletableFuture<>();
    server.otherWork.add("2 WebSockets");
    signalAt(0);
    assertThat(
        reason(),
        endsWith("2 WebSockets unfinished; disconnectWebSockets=true could have helped."));
  }

  @Test
  void aStopThatHangs() {
    server("cleanupTimeout=3s").onStop = platform::hang;
    signalAt(0);
    assertThat(reason(), stringContainsInOrder("server unfinished", "cleanupTimeout above 3s"));
  }

  @Test
  void aStopThatHangsThroughTheRestOfTheDeadline() {
    server().onStop = platform::hang;
    signalAt(0);
    assertThat(reason(), endsWith("server unfinished; a longer suicideTimeout could have helped."));
  }

  @ParameterizedTest
  @CsvSource({
    "thread mailer, 10000, a backgroundGrace above 10s could",
    "thread mailer, 19950, a longer suicideTimeout could",
    "a task of mailer, 19950, a longer suicideTimeout could"
  })
  void backgroundWorkNamesTheTimeThatRanOut(String work, long millis, String cure) {
    Report report =
        new Report(
            "SIGTERM",
            Report.Outcome.TIMED_OUT,
            1,
            Map.of(Phase.DRAINING, Duration.ofMillis(millis)),
            new Report.Counts(1, 0, 0, 0),
            List.of(),
            List.of(new Report.Step(work, Duration.ZERO, "still running after cleanup")),
            List.of());
    assertThat(
        Reasons.of(report, instance("suicideTimeout=20s").options(), false),
        stringContainsInOrder(work, cure));
  }

  @Test
  void aStopThatThrows() {
    server().onStop = Simulation::fail;
    signalAt(0);
    assertThat(reason(), stringContainsInOrder("server", "broken", "no option"));
  }

  @Test
  void aForcedDrain() {
    Instance instance = instance();
    server(instance).request("/slow");
    platform.at(0, instance::force);
    assertThat(reason(), is("The drain was told to stop waiting, with GET /slow unfinished."));
  }

  @Test
  void aRequestThatCallsExit() {
    FakeHost.Request request = server().request("/exit");
    platform.at(
        0,
        () -> {
          request.thread = Thread.currentThread();
          platform.systemExit(0);
        });
    assertThat(reason(), stringContainsInOrder("1 request", "System.exit()"));
  }
}
