package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A large application with and without the starter, which must change nothing that it can see. */
@Tag("long")
@Execution(ExecutionMode.CONCURRENT)
class NeighboursTest {
  @TempDir private Path directory;

  @ParameterizedTest
  @ValueSource(strings = {BootJars.THREE, BootJars.FOUR})
  void conditionsAreTheSameAndAnIdleExitRaisesNoAlarm(String version) throws Exception {
    List<String> alone = conditions(version, false);
    assertThat(alone, hasItem(containsString("jobExecutionExitCodeGenerator")));
    assertThat(conditions(version, true), is(alone));
  }

  private List<String> conditions(String version, boolean starter) throws Exception {
    Boot boot =
        new Boot(
                version,
                directory,
                BootJars.TOMCAT,
                BootJars.BATCH,
                BootJars.QUARTZ,
                BootJars.DATABASE,
                BootJars.JPA,
                BootJars.CACHE,
                BootJars.STOMP,
                BootJars.ACTUATOR,
                BootJars.INTEGRATION,
                BootJars.BROKER)
            .main("WithConditions")
            .set("spring.artemis.mode=embedded");
    try (ServerProcess server =
        ServerProcess.start((starter ? boot.with(BootJars.STARTER) : boot).command())) {
      int port = Boot.awaitPort(server);
      server.awaitOutput("app: conditions printed");
      assertThat(RawClient.fetch(port, "/actuator/health").status(), is(200));
      server.signal("TERM");
      int code = server.awaitExit(Duration.ofSeconds(30));
      assertThat(server.output(), code, is(starter ? 0 : 143));
      assertThat(server.output(), not(containsString("Still waiting for thread")));
      return server.matches("app: condition (.*)").stream()
          .filter(line -> !line.startsWith("io.gracefulexit"))
          .map(line -> line.replaceAll("(true|false) .*", "$1"))
          .sorted()
          .toList();
    }
  }
}
