package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.emptyArray;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.OddListener;
import io.gracefulexit.it.app.SlowStartServlet;
import io.gracefulexit.it.process.Installation;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Applications that make the stop of a whole server odd. */
@Tag("long")
public abstract class OddStopSuite extends InstalledTest {
  protected OddStopSuite(Installation installation) {
    super(installation);
  }

  @Test
  void contextDestroyedThatThrowsGivesOneAndTheOtherListenersStillRun() throws Exception {
    war.listener(OddListener.Throwing.class);
    start();
    server.signal("TERM");
    assertExit(1, "app: context destroyed /shop", "cleanup failed", "The cache could not flush");
  }

  @Test
  void shutdownHookOfAPackedWarCanLoadItsClassesAndNoTemporaryFileStays() throws Exception {
    ProcessBuilder command = command("127.0.0.1");
    Path draft = directory.resolve("packed");
    newWar().listener(OddListener.WithHook.class).writeTo(draft);
    String[] pack = {"cf", "" + directory.resolve("webapps/packed.war"), "-C", "" + draft, "."};
    assertThat(
        ToolProvider.findFirst("jar").orElseThrow().run(System.out, System.err, pack), is(0));
    Path temporary = Files.createDirectories(directory.resolve("temp"));
    command.environment().put("JAVA_TOOL_OPTIONS", "-Djava.io.tmpdir=" + temporary);
    launch(command);
    installation.awaitPort(server);

    server.signal("TERM");

    assertExit(0, "app: context destroyed /packed", "app: hook flushed");
    assertThat(temporary.toFile().list((in, name) -> name.contains("packed")), emptyArray());
  }

  @Test
  void hotDeploymentThatHangsCostsOnlyTheDeadline() throws Exception {
    start("suicideTimeout=1s", "cleanupTimeout=100s");
    deploy("late", newWar().servlet(SlowStartServlet.class, "/slow/*"));
    server.awaitOutput("app: starting");
    server.signal("TERM");
    assertExit(1, "timed out", "the start of application /late");
  }
}
