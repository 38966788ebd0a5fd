package io.gracefulexit.it.suite;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.process.Installation;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

/** What {@link StartSuite} lacks for the filter, under which a drain still takes connections. */
public abstract class FilterStartSuite extends StartSuite {
  protected FilterStartSuite(Installation installation) {
    super(installation);
  }

  @Test
  void requestToAWarThatStartsDuringADrainIsRejectedOrWaitedFor() throws Exception {
    start();
    RawClient first = inFlight("first");
    drain();
    deploy("late", newWar());
    await()
        .atMost(ProcessSuite.PROMPT)
        .until(() -> RawClient.fetch(port, "/late/quick?id=up").status(), not(404));

    FutureTask<RawResponse> late =
        new FutureTask<>(connect().get("/late/work/blocking?id=second")::read);
    new Thread(late).start();
    await()
        .atMost(ProcessSuite.PROMPT)
        .until(() -> late.isDone() || server.output().contains("app: started second"));
    release("first");
    assertThat(first.read().text(), is("done first"));

    if (late.isDone()) {
      assertThat(late.get().status(), is(503));
      assertExit(0);
      assertThat(server.output(), not(containsString("app: started second")));
    } else {
      outlastAnIdleDrain();
      String meanwhile = server.output();
      release("second");
      assertThat(late.get().text(), is("done second"));
      assertThat(meanwhile, not(containsString("CLEANING_UP")));
      assertExit(0);
    }
    assertEachContextThatStartedWasDestroyed();
  }
}
