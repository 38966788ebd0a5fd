package io.gracefulexit.it.suite;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.process.Installation;
import java.util.stream.IntStream;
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

  private void assertAllEventsArrive(RawClient client, int count) throws Exception {
    RawResponse head = client.readHead();

    server.signal("TERM");

    assertThat(
        client.readBody(head).text(),
        is(IntStream.range(0, count).mapToObj(n -> "data: " + n + "\n\n").collect(joining())));
    assertExit(0, "app: ended a", "CLEANING_UP");
  }
}
