package io.gracefulexit.it.spring;

import static io.gracefulexit.it.client.RawClient.fetch;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasEntry;
import static org.hamcrest.Matchers.hasKey;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Spring Boot's readiness, Micrometer and Actuator, on a real process. */
@Tag("long")
class MonitoringTest extends ProcessFixture {
  private static final String READINESS = "/actuator/health/readiness";

  private Boot boot;
  private int admin;

  @Override
  protected ProcessBuilder command(String... properties) throws IOException {
    return boot.with(BootJars.STARTER, BootJars.ACTUATOR).set(properties).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return Boot.awaitPort(server);
  }

  @ParameterizedTest
  @CsvSource({
    BootJars.THREE + ", UNDERTOW, cumulative",
    BootJars.FOUR + ", TOMCAT, delta",
  })
  void bootShowsTheStandbyAndPushesTheOutcome(
      String version, BootJars container, String temporality) throws Exception {
    boot = new Boot(version, directory, container, BootJars.OTLP, BootJars.PROMETHEUS);
    try (OtlpCollector collector = new OtlpCollector()) {
      start(
          "graceful-exit.admin-port=0",
          "graceful-exit.suicide-timeout=2s",
          "management.endpoint.health.probes.enabled=true",
          "management.endpoints.web.exposure.include=health,prometheus,gracefulexit",
          "management.otlp.metrics.export.url=" + collector.url(),
          "management.otlp.metrics.export.step=24h",
          "management.otlp.metrics.export.aggregation-temporality=" + temporality);
      admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
      assertStandbyShows();

      connect().get("/work?ms=60000");
      server.awaitOutput("app: request began");
      server.signal("TERM");
      assertExit(1, "timed out, exit code 1");
      Map<String, Double> last = collector.pushes.get(collector.pushes.size() - 1);
      assertThat(last, hasEntry("graceful.exit.last.drain.outcome timed_out", 1.0));
      assertThat(last, hasEntry("graceful.exit.last.drain.requests.cut", 1.0));
      assertThat(last, hasEntry("graceful.exit.phase exited", 1.0));
      assertThat(last.keySet(), everyItem(startsWith("graceful.exit.")));
      assertThat(
          last.get("graceful.exit.requests cut"), is(temporality.equals("delta") ? null : 1.0));
      assertThat(collector.pushes.get(collector.pushes.size() - 2), hasKey("jvm.threads.live"));
    }
  }

  @Test
  void backgroundWorkShowsByKindAndItsLossNamesTheGrace() throws Exception {
    boot = new Boot(BootJars.THREE, directory, BootJars.TOMCAT, BootJars.WEBFLUX);
    start(
        "app.hand-offs=true",
        "graceful-exit.admin-port=0",
        "graceful-exit.background-grace=2s",
        "graceful-exit.report-file=drain.json",
        "spring.lifecycle.timeout-per-shutdown-phase=25s");
    admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    assertThat(fetch(admin, "/metrics").text(), containsString("deadline_seconds 25\n"));
    assertThat(fetch(port, "/hand?to=thread&ms=60000").status(), is(200));
    assertThat(fetch(port, "/hand?to=pool&ms=3000").status(), is(200));
    server.signal("TERM");
    for (String kind : List.of("task", "thread")) {
      await()
          .atMost(PROMPT)
          .until(
              () -> fetch(admin, "/metrics").text(), containsString("{kind=\"" + kind + "\"} 1\n"));
    }
    assertExit(1, "app: pool ended");
    assertThat(
        Files.readString(directory.resolve("drain.json")),
        stringContainsInOrder(
            "HandOffs", "\"reason\":\"The work of thread ", "backgroundGrace above 2s"));
  }

  private void assertStandbyShows() throws IOException {
    await().atMost(PROMPT).until(() -> fetch(port, READINESS).status(), is(200));
    assertThat(post(admin, "/standby"), is(202));
    assertThat(fetch(port, READINESS).status(), is(503));
    assertThat(fetch(port, "/actuator/health/liveness").status(), is(200));
    String status = fetch(port, "/actuator/gracefulexit").text();
    assertThat(status, containsString("\"whyNotReady\":\"standby\",\"standby\":true"));
    assertThat(status.replaceAll("\"standbyTime\":\\d+}", "in ms"), containsString("in ms"));
    assertThat(post(port, "/actuator/gracefulexit"), is(405));

    List<String> own = series(fetch(admin, "/metrics").text());
    assertThat(own.stream().filter("graceful_exit_standby 1"::equals).toList(), hasSize(1));
    assertThat(series(fetch(port, "/actuator/prometheus").text()), is(own));

    assertThat(post(admin, "/resume"), is(200));
    assertThat(fetch(port, READINESS).status(), is(200));
  }

  /** The scrape of the application's port is itself in flight, so that one value is left out. */
  private static List<String> series(String metrics) {
    return metrics
        .lines()
        .filter(line -> line.startsWith("graceful_exit_") && !line.endsWith("NaN"))
        .map(line -> line.replaceAll("\\.0$", "").replaceAll("(in_flight) .*", "$1"))
        .sorted()
        .toList();
  }

  private static int post(int port, String target) throws IOException {
    try (RawClient client = RawClient.connect(port)) {
      return client.send(RawClient.head("POST", target, "Content-Length: 0")).read().status();
    }
  }
}
