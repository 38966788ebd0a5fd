package io.gracefulexit.it.jetty;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.Build;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Dropwizard and Javalin, with the lines that docs/frameworks.md shows. */
@Tag("long")
class FrameworksTest extends ProcessFixture {
  private static final Path FIXTURE = Build.ROOT.resolve("tests/framework-fixture");

  private final int chosenPort = Build.freePort();

  @Override
  protected ProcessBuilder command(String... mainAndArguments) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA));
    command.addAll(Build.QUICK_START);
    command.addAll(
        List.of(
            "-cp",
            FIXTURE.resolve("target/classes")
                + File.pathSeparator
                + FIXTURE.resolve("target/lib")
                + "/*",
            "io.gracefulexit.it.framework." + mainAndArguments[0]));
    Arrays.stream(mainAndArguments).skip(1).forEach(command::add);
    return new ProcessBuilder(command).directory(directory.toFile());
  }

  @Override
  protected int awaitPort() throws IOException {
    server.awaitOutput("app: serving");
    return chosenPort;
  }

  private void startDropwizard(boolean delayed) throws Exception {
    Files.writeString(
        directory.resolve("app.yml"),
        """
        server:
          applicationConnectors: [{type: http, bindHost: 127.0.0.1, port: %d}]
          adminConnectors: [{type: http, bindHost: 127.0.0.1, port: 0}]
        health:
          delayedShutdownHandlerEnabled: %s
          shutdownWaitPeriod: 4s
        """
            .formatted(chosenPort, delayed));
    start("OnDropwizard", "server", "app.yml");
  }

  private void assertSigtermFinishesARequest() throws Exception {
    RawClient request = connect().get("/work?ms=3000");
    server.awaitOutput("app: request began");

    server.signal("TERM");

    await().atMost(PROMPT).until(() -> RawClient.isRefused(port));
    assertThat(request.read().summary(), is("200 done, close"));
  }

  @Test
  void javalinHearsBothOfItsStopEvents() throws Exception {
    start("OnJavalin", "" + chosenPort);

    assertSigtermFinishesARequest();

    assertExit(
        0, "app: serverStopping", "app: request ended", "app: serverStopped", "clean, exit code 0");
  }

  @Test
  void dropwizardStopsItsManagedObjectsAfterTheLastRequest() throws Exception {
    startDropwizard(false);

    assertSigtermFinishesARequest();

    assertExit(0, "app: request ended", "app: pool stopped", "Exiting with exit code 0");
  }

  @Test
  void dropwizardFailsItsHealthCheckAndServesThroughItsOwnDelay() throws Exception {
    startDropwizard(true);
    assertThat(RawClient.fetch(port, "/health-check").status(), is(200));

    server.signal("TERM");

    server.awaitOutput("DELAYING");
    assertThat(RawClient.fetch(port, "/health-check").status(), is(503));
    assertThat(RawClient.fetch(port, "/ready").status(), is(503));
    assertThat(RawClient.fetch(port, "/work").summary(), is("200 done, close"));
    assertExit(0, "delayed shutdown: finished", "DRAINING", "clean, exit code 0");
  }

  @Test
  void everyLineInTheDocsIsInAnApplication() throws IOException {
    Path sources = FIXTURE.resolve("src/main/java/io/gracefulexit/it/framework");
    String compiled =
        Files.readString(sources.resolve("OnDropwizard.java"))
            + Files.readString(sources.resolve("OnJavalin.java"));
    List<String> blocks =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Files.readString(Build.ROOT.resolve("docs/frameworks.md")))
            .results()
            .map(block -> block.group(1).replaceAll("\\s", ""))
            .toList();

    assertThat(blocks, hasSize(2));
    blocks.forEach(block -> assertThat(compiled.replaceAll("\\s", ""), containsString(block)));
  }
}
