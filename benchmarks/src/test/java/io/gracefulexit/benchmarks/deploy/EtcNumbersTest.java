package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.aMapWithSize;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EtcNumbersTest {
  private static final String KUBERNETES = "kubernetes/deployment.yaml";
  private static final String DOCKER = "docker/Dockerfile";
  private static final String SYSTEMD = "systemd/app.service";
  private static final String HAPROXY = "haproxy/haproxy.cfg";
  private static final String NGINX = "nginx/app.conf";

  @ParameterizedTest
  @ValueSource(strings = {KUBERNETES, DOCKER, SYSTEMD, HAPROXY, NGINX})
  void everyOptionIsARealOneWithAGoodValue(String name) throws IOException {
    EtcFile file = EtcFile.read(name);

    assertThat(file.environment(), aMapWithSize(file.text().split("GRACEFUL_").length - 1));
    assertThat(file.environment().keySet(), everyItem(startsWith("GRACEFUL_EXIT_")));
    assertDoesNotThrow(file::options);
  }

  @ParameterizedTest
  @CsvSource({
    KUBERNETES + ", 'terminationGracePeriodSeconds: (\\d+)'",
    DOCKER + ", --stop-timeout (\\d+)",
    SYSTEMD + ", TimeoutStopSec=(\\d+)s"
  })
  void platformKillsOnlyAfterTheLatestExit(String name, String limit) throws IOException {
    EtcFile file = EtcFile.read(name);

    assertThat(file.options().get(Option.SUICIDE_TIMEOUT), greaterThan(Duration.ZERO));
    assertThat(Duration.ofSeconds(file.number(limit)), greaterThan(latestExit(file.options())));
  }

  @Test
  void kubernetesSeesReadinessFailWithinTheDelay() throws IOException {
    EtcFile file = EtcFile.read(KUBERNETES);

    assertThat(
        file.options().get(Option.DRAIN_DELAY), greaterThan(timeToFail(file, "readinessProbe")));
    assertThat(file.find("readinessProbe:.*?path: (\\S+)"), is(readinessPath(file)));
    assertThat(file.find("startupProbe:.*?path: (\\S+)"), is(readinessPath(file)));
  }

  @Test
  void livenessProbeOutlastsADrain() throws IOException {
    EtcFile file = EtcFile.read(KUBERNETES);
    // The first failure can come at once.
    Duration soonest =
        timeToFail(file, "livenessProbe")
            .minusSeconds(file.number("livenessProbe:.*?periodSeconds: (\\d+)"));

    assertThat(soonest, greaterThan(latestExit(file.options())));
  }

  @ParameterizedTest
  @ValueSource(strings = {HAPROXY, SYSTEMD})
  void haproxySeesReadinessFailWithinTheDelay(String name) throws IOException {
    EtcFile proxy = EtcFile.read(HAPROXY);
    EtcFile server = EtcFile.read(name);
    Duration timeToFail =
        Duration.ofMillis(proxy.number("check inter (\\d+)ms") * proxy.number("ms fall (\\d+)"));

    assertThat(server.options().get(Option.DRAIN_DELAY), greaterThan(timeToFail));
    assertThat(proxy.find("option httpchk GET (\\S+)"), is(readinessPath(server)));
  }

  @Test
  void nginxClosesAnIdleConnectionBeforeTheServerDoes() throws IOException {
    EtcFile file = EtcFile.read(NGINX);

    assertThat(
        file.options().get(Option.LAST_REQUEST_WINDOW),
        greaterThan(Duration.ofSeconds(file.number("keepalive_timeout (\\d+)s;"))));
  }

  @Test
  void noShellStandsBetweenTheSignalAndTheJvm() throws IOException {
    assertThat(EtcFile.read(DOCKER).find("\nENTRYPOINT (\\S+)"), is("[\"java\","));
    assertThat(EtcFile.read(SYSTEMD).find("\nExecStart=(\\S+)"), is("/usr/bin/java"));
  }

  private static Duration latestExit(Options options) {
    return options
        .get(Option.SUICIDE_TIMEOUT)
        .plus(options.get(Option.CLEANUP_TIMEOUT))
        .plus(options.get(Option.EXIT_DELAY));
  }

  private static Duration timeToFail(EtcFile file, String probe) {
    return Duration.ofSeconds(
        file.number(probe + ":.*?periodSeconds: (\\d+)")
            * file.number(probe + ":.*?failureThreshold: (\\d+)"));
  }

  private static String readinessPath(EtcFile file) {
    return file.options().get(Option.READINESS_PATH).orElseThrow();
  }
}
