package io.gracefulexit.it.spring;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The comparison in docs/spring-boot.md. Each test runs without the starter and with it, and
 * expects the same of both wherever the starter is not better.
 */
@Tag("long")
abstract class ComparisonSuite extends BootFixture {
  /** The JVM's code for SIGTERM, which Spring Boot alone exits with whatever has happened. */
  private static final int TERMINATED = 143;

  private final int management = Build.freePort();

  ComparisonSuite(String version, BootJars container) {
    super(version, container);
  }

  private Boot withProbes(boolean starter) {
    return boot(starter)
        .with(BootJars.ACTUATOR)
        .set(
            "management.server.address=127.0.0.1",
            "management.server.port=" + management,
            "management.endpoint.health.probes.enabled=true");
  }

  private int probe(String name) throws IOException {
    return RawClient.fetch(management, "/actuator/health/" + name).status();
  }

  private void awaitReady() {
    await().atMost(PROMPT).until(() -> probe("readiness"), is(200));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void busyApplicationStopsTakingWorkAndFinishesWhatItHas(boolean starter) throws Exception {
    String threads =
        Runtime.version().feature() >= 21
            ? "spring.threads.virtual.enabled=true"
            : "app.thread-per-task=true";
    start(withProbes(starter).set("app.message-ms=300", threads).command());
    awaitReady();
    RawWebSocket socket = RawWebSocket.open(connect(), "/echo");
    RawClient request = working(6000);
    RawClient stream = connect().get("/answer");
    RawResponse head = stream.readHead();
    assertThat(RawClient.fetch(port, "/mail?ms=10000").text(), is("queued"));

    server.signal("TERM");

    await().atMost(PROMPT).until(() -> probe("readiness"), is(503));
    await().atMost(PROMPT).until(() -> RawClient.isRefused(port));
    assertThat(server.output(), not(containsString("app: request ended")));
    assertThat(probe("liveness"), is(200));
    assertThat(stream.readBody(head).text().split("data:").length - 1, is(20));
    assertThat(request.read().text(), is("done"));
    if (starter) {
      assertThat(socket.read(), is("close 1001"));
      assertExit(0, "app: mail ended", "app: destroy ended", "clean, exit code 0");
    } else {
      assertExit(TERMINATED, "app: destroy ended");
      assertThat(server.output(), not(containsString("app: mail ended")));
    }
    assertThat(
        server.output(), stringContainsInOrder("app: consumer stopped", "app: request ended"));
    assertThat(outputFrom("app: request ended"), not(containsString("app: tick")));
    assertThat(outputFrom("app: consumer stopped").split("app: tick").length, lessThan(3));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void slowMessageAndSlowDestructionFinish(boolean starter) throws Exception {
    start(boot(starter).set("app.message-ms=14000", "app.destroy=15000").command());

    server.signal("TERM");

    server.awaitOutput("app: destroy began");
    assertExit(starter ? 0 : TERMINATED, "app: message ended", "app: destroy ended");
    assertThat(server.matches("(app: message began)"), hasSize(1));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void destructionThatThrowsIsLoggedAndWithTheStarterIsReported(boolean starter) throws Exception {
    start(boot(starter).set("app.destroy=throw").command());

    server.signal("TERM");

    assertExit(starter ? 1 : TERMINATED, "startAndEnd", "Asked to throw");
    assertThat(
        server.matches("cleanup: bean startAndEnd, .*(Asked to throw)"), hasSize(starter ? 1 : 0));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void beansAreDestroyedOnceAfterAStuckRequest(boolean starter) throws Exception {
    String timeout =
        starter ? "graceful-exit.suicide-timeout" : "spring.lifecycle.timeout-per-shutdown-phase";
    start(boot(starter).set(timeout + "=2s").command());
    working(600_000);

    server.signal("TERM");

    assertExit(starter ? 1 : TERMINATED, "app: destroy ended");
    assertThat(server.matches("(app: destroy began)"), hasSize(1));
    assertThat(server.matches("(straggler: GET /work)"), hasSize(starter ? 1 : 0));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void nothingIsReadyUntilTheBeansAndTheRunnersHaveStarted(boolean starter) throws Exception {
    int admin = Build.freePort();
    server =
        ServerProcess.start(
            withProbes(starter)
                .set("app.bean-ms=3000", "app.runner-ms=5000", "graceful-exit.admin-port=" + admin)
                .set("graceful-exit.readiness-path=/ready")
                .command());

    server.awaitOutput("app: bean began");
    if (starter) {
      assertThat(RawClient.fetch(admin, "/ready").status(), is(503));
    }
    port = awaitPort();
    assertThat(RawClient.fetch(port, "/ready").status(), is(starter ? 503 : 404));
    assertThat(probe("readiness"), is(503));

    awaitReady();
    await().until(() -> RawClient.fetch(port, "/ready").status(), is(starter ? 200 : 404));
  }

  @Test
  void delayFromAYamlFileServesOnWithReadinessFailing() throws Exception {
    Files.writeString(directory.resolve("application.yml"), "graceful-exit:\n  drain-delay: 3s\n");
    start(withProbes(true).command());
    awaitReady();

    server.signal("TERM");

    server.awaitOutput("DELAYING .* up to 3s");
    await().until(() -> probe("readiness"), is(503));
    assertThat(RawClient.fetch(port, "/work?ms=0").summary(), is("200 done, close"));
    assertExit(0, "clean, exit code 0");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void springApplicationExitFinishesRequestsAndKeepsItsCode(boolean starter) throws Exception {
    start(boot(starter).set("app.exit-code=42").command());
    RawClient request = working(3000);

    connect().get("/stop?by=exit");

    assertThat(request.read().text(), is("done"));
    assertExit(42, "app: request ended", "app: destroy ended");
    assertThat(
        server.matches("io.gracefulexit .*(EXITED \\(SpringApplication.exit\\(\\)\\): clean)"),
        hasSize(starter ? 1 : 0));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void jmsConsumerStopsAtOnceAndARequestCanStillProduce(boolean starter) throws Exception {
    start(
        boot(starter)
            .with(BootJars.BROKER, BootJars.CACHE)
            .set(
                "app.broker=true",
                "spring.artemis.mode=embedded",
                "spring.artemis.embedded.queues=orders")
            .command());
    RawClient late = connect().get("/order?id=late&ms=6000");
    server.awaitOutput("app: request late began");
    RawClient.fetch(port, "/order?id=first&ms=0");
    RawClient.fetch(port, "/order?id=second&ms=0");
    server.awaitOutput("app: order first began");

    server.signal("TERM");

    assertThat(late.read().text(), is("sent late"));
    assertExit(starter ? 0 : TERMINATED, "app: order first ended");
    assertThat(server.matches("app: order (\\w+) began"), contains("first"));
  }
}
