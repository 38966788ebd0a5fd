package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.BrokenPoolListener;
import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.Installation;
import java.io.IOException;
import org.junit.jupiter.api.Test;

/** Applications that are starting when the signal comes, or that start during the drain. */
public abstract class StartSuite extends InstalledTest {
  protected StartSuite(Installation installation) {
    super(installation);
  }

  @Test
  void signalDuringAServletsInitLetsTheStartEndAndThenStopsTheApplication() throws Exception {
    war.servlet(WorkServlet.class, "/slow/*", "id=init");
    launch(command("127.0.0.1"));
    awaitStarted("init");

    server.signal("TERM");
    outlastAnIdleDrain();
    release("init");

    assertExit(0, "app: ended init", "app: context destroyed /shop");
  }

  @Test
  void warThatStartsDuringADrainAndFailsToCloseItsResourceGivesOne() throws Exception {
    start();
    RawClient first = inFlight("first");
    drain();

    deploy("late", newWar().listener(BrokenPoolListener.class));
    server.awaitOutput("app: pool managed");
    release("first");

    assertThat(first.read().text(), is("done first"));
    assertExit(1, "The pool could not flush");
    assertEachContextThatStartedWasDestroyed();
  }

  final void assertEachContextThatStartedWasDestroyed() throws IOException {
    assertThat(
        server.output(),
        server.matches("app: context destroyed (.*)"),
        containsInAnyOrder(server.matches("app: context initialized (.*)").toArray()));
  }
}
