package io.gracefulexit.it.jetty;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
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
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Dropwizard and Javalin, whose own stops are part of the drain. */
@Tag("long")
abstract class FrameworksSuite extends ProcessFixture {
  static final Path FIXTURE = Build.ROOT.resolve("tests/framework-fixture");

  private final int chosenPort = Build.freePort();

  /** What the names of the main classes begin with. */
  private final String variant;

  FrameworksSuite(String variant) {
    this.variant = variant;
  }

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
            "io.gracefulexit.it.framework." + variant + mainAndArguments[0]));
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
    start("Dropwizard", "server", "app.yml");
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
    start("Javalin", "" + chosenPort);

    assertSigtermFinishesARequest();

    assertExit(
        0, "app: serverStopping", "app: request ended", "app: serverStopped", "clean, exit code 0");
    assertThat(server.matches("app: (serverStop\\w+)"), hasSize(2));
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
}
