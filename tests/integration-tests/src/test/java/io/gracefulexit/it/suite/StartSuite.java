package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.app.BrokenPoolListener;
import io.gracefulexit.it.app.SlowListener;
import io.gracefulexit.it.app.SlowStartServlet;
import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.Installation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Applications that are starting when the signal comes, or that start during the drain. */
public abstract class StartSuite extends InstalledTest {
  /** Enough for a server that scans every second to see a change, and to see that it is over. */
  private static final long SCANS_MILLIS = 4000;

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
  @Tag("long")
  void signalDuringAListenerLetsTheStartEndAndThenStopsTheApplication() throws Exception {
    war.listener(SlowListener.class);
    launch(command("127.0.0.1"));
    server.awaitOutput("app: starting");
    drain();
    release("go");
    assertExit(0, "app: context destroyed /shop");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("long")
  void startThatHangsCostsOnlyTheDeadline(boolean inAListener) throws Exception {
    if (inAListener) {
      war.listener(SlowListener.class);
    } else {
      war.servlet(SlowStartServlet.class, "/slow/*");
    }
    launch(command("127.0.0.1", "suicideTimeout=1s", "cleanupTimeout=100s"));
    server.awaitOutput("app: starting");
    server.signal("TERM");
    assertExit(1, "timed out", "start");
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

  @Test
  @Tag("long")
  void secondWarWhoseListenerIsRunningIsWaitedFor() throws Exception {
    start();
    deploy("late", newWar().listener(SlowListener.class));
    server.awaitOutput("app: starting");
    drain();

    server.awaitOutput("Still waiting for .*the start of application /late");
    Files.createFile(directory.resolve("go"));

    assertExit(0);
    assertEachContextThatStartedWasDestroyed();
  }

  @Test
  @Tag("long")
  void redeployDuringADrainExitsWithZeroAndDestroysEachContextThatStarted() throws Exception {
    start();
    RawClient first = inFlight("first");
    drain();

    // Tomcat watches the descriptor, and Jetty the application's directory.
    for (String watched : List.of("webapps/shop/WEB-INF/web.xml", "webapps/shop")) {
      Files.setLastModifiedTime(directory.resolve(watched), FileTime.from(Instant.now()));
    }
    Thread.sleep(SCANS_MILLIS);
    release("first");

    assertThat(first.read().text(), is("done first"));
    server.awaitExit(ProcessSuite.PROMPT);
    assertThat(server.output(), not(containsString("NoClassDefFoundError")));
    assertEachContextThatStartedWasDestroyed();
    assertExit(0);
  }

  final void assertEachContextThatStartedWasDestroyed() throws IOException {
    assertThat(
        server.output(),
        server.matches("app: context destroyed (.*)"),
        containsInAnyOrder(server.matches("app: context initialized (.*)").toArray()));
  }
}
