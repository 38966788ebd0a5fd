package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real Spring Boot processes, each with one bean for graceful-exit. */
class SpringBootTest {
  @TempDir private Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"Tomcat", "Jetty"})
  void drainsBeforeBeansAreDestroyed(String container) throws Exception {
    try (ServerProcess boot = ServerProcess.start(command(container))) {
      int port = Integer.parseInt(boot.awaitOutput(container + " started on port (\\d+)").group(1));
      boot.awaitOutput("Started On" + container);
      try (RawClient blocking = RawClient.connect(port);
          RawClient deferred = RawClient.connect(port);
          RawClient events = RawClient.connect(port)) {
        RawResponse stream = events.get("/events").readHead();
        blocking.get("/blocking?ms=6000");
        deferred.get("/deferred?ms=4000");
        boot.awaitOutput("(?s)(app: started.*?){2}");

        boot.signal("TERM");

        assertThat(events.readBody(stream).text(), is("data:hello\n\n"));
        assertThat(deferred.read().summary(), is("200 done, close"));
        // Only the connector extension can close the listener.
        assertThat(RawClient.isRefused(port), is(container.equals("Jetty")));
        assertThat(blocking.read().summary(), is("200 done, close"));
      }
      // Boot's graceful phase would wait for ten minutes, and the watchdog would exit with 1.
      int code = boot.awaitExit(Duration.ofSeconds(20));
      assertThat(boot.output(), code, is(0));
      assertThat(
          boot.output(),
          stringContainsInOrder(
              "app: finished", "clean, exit code 0; requests: 3 finished", "app: bean destroyed"));
    }
  }

  private ProcessBuilder command(String container) {
    Path target = Build.ROOT.resolve("spring-boot-fixture/target");
    return new ProcessBuilder(
            Build.JAVA,
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-DgracefulExit.eventStreamGrace=0",
            "-cp",
            target.resolve("classes") + File.pathSeparator + target.resolve(container) + "/*",
            "io.gracefulexit.it.boot.On" + container,
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--server.shutdown=graceful",
            "--spring.lifecycle.timeout-per-shutdown-phase=10m")
        .directory(directory.toFile());
  }
}
