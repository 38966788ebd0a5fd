package io.gracefulexit.it.suite;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.arrayContainingInAnyOrder;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.app.HandOffServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.process.Installation;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Work that a drain could mistake for something that it may end, or need not wait for. */
public abstract class WorkSuite extends InstalledTest {
  protected WorkSuite(Installation installation) {
    super(installation);
  }

  @Test
  void eventStreamThatAnswersAPostIsSentWholeEvenWithNoGrace() throws Exception {
    start("eventStreamGrace=0");

    assertAllEventsArrive(connect().post("/shop/work/events?id=a&count=16&ms=100", "ask"), 16);
  }

  @Test
  void eventStreamThatAnswersAGetWithinTheDefaultGraceIsSentWhole() throws Exception {
    start();

    assertAllEventsArrive(connect().get("/shop/work/events?id=a&count=20&ms=100"), 20);
  }

  @ParameterizedTest
  @ValueSource(strings = {"async-start", "own-executor"})
  void asyncWorkIsWaitedForAfterItsHttp2ClientHasCancelled(String path) throws Exception {
    start();
    RawHttp2 client = new RawHttp2(connect()).get(1, "/shop/work/" + path + "?id=job");
    awaitStarted("job");
    drain();

    client.cancel(1);
    outlastAnIdleDrain();
    release("job");

    assertExit(0, "app: ended job", "CLEANING_UP", "app: context destroyed");
  }

  @Test
  void jobsThatAnsweredRequestsHandedOffFinishAndSleepingPollersHoldNothingUp() throws Exception {
    startWithHandOffs();
    handOff("poller", "thread", "pool", "queued", "common");
    drain();

    String awaited = server.awaitOutput("Still waiting for (.*thread mail.*);").group(1);
    assertThat(
        awaited.split(", "),
        arrayContainingInAnyOrder(
            is("thread mail"), startsWith("thread pool-"), containsString("commonPool")));
    for (String job : List.of("thread", "common", "pool")) {
      release(job);
    }
    awaitStarted("queued");
    release("queued");

    assertExit(0, "app: ended queued", "CLEANING_UP", "app: hand-offs destroyed");
  }

  @Test
  @Tag("long")
  void jobsThatOutlastTheGraceAreNamedAndMakeTheCodeOne() throws Exception {
    startWithHandOffs("backgroundGrace=200ms");
    handOff("pool", "common");
    drain();

    assertExit(1, "straggler: thread", "HandOffServlet.work");
    assertThat(
        server.output(),
        server.matches("awaited: thread (pool|ForkJoinPool)"),
        containsInAnyOrder("pool", "ForkJoinPool"));
  }

  @Test
  @Tag("long")
  void destroyThatOutlastsTheDefaultCleanupTimeoutFinishesOnAnIdleServer() throws Exception {
    startWithHandOffs();
    handOff("slow-destroy");
    drain();

    server.awaitOutput("app: hand-offs destroyed");

    assertExit(0);
  }

  private void startWithHandOffs(String... options) throws Exception {
    war.servlet(HandOffServlet.class, "/hand/*");
    start(options);
  }

  private void handOff(String... ways) throws Exception {
    for (String way : ways) {
      assertThat(RawClient.fetch(port, "/shop/hand/" + way).status(), is(200));
    }
  }

  private void assertAllEventsArrive(RawClient client, int count) throws Exception {
    RawResponse head = client.readHead();

    server.signal("TERM");

    assertThat(
        client.readBody(head).text(),
        is(IntStream.range(0, count).mapToObj(n -> "data: " + n + "\n\n").collect(joining())));
    assertExit(0, "app: ended a", "CLEANING_UP");
  }
}
