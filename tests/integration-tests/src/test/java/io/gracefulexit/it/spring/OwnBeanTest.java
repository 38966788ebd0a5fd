package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Applications that install graceful-exit with one bean of their own, as for release 1.0.0. */
@Tag("long")
@Execution(ExecutionMode.CONCURRENT)
class OwnBeanTest {
  @TempDir private Path directory;

  @ParameterizedTest
  @CsvSource({"Tomcat,false", "Jetty,false", "Tomcat,true", "Jetty,true"})
  void drainsOnceBeforeBeansAreDestroyed(String container, boolean starter) throws Exception {
    try (ServerProcess boot = ServerProcess.start(command(container, starter))) {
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
        // The filter alone can't close the listener.
        assertThat(RawClient.isRefused(port), is(starter || container.equals("Jetty")));
        assertThat(blocking.read().summary(), is("200 done, close"));
      }
      // Boot's graceful phase would wait for ten minutes, and the watchdog would exit with 1.
      int code = boot.awaitExit(Duration.ofSeconds(20));
      assertThat(boot.output(), code, is(0));
      String report = "clean, exit code 0; requests: 3 finished";
      assertThat(
          boot.output(),
          starter
              ? stringContainsInOrder("app: finished", "app: bean destroyed", report)
              : stringContainsInOrder("app: finished", report, "app: bean destroyed"));
      assertThat(boot.matches("(EXITED)"), hasSize(1));
    }
  }

  private ProcessBuilder command(String container, boolean starter) throws IOException {
    Boot boot =
        new Boot(BootJars.THREE, directory, BootJars.valueOf(container.toUpperCase(Locale.ROOT)))
            .with(BootJars.ADAPTERS)
            .main("On" + container)
            .set("server.shutdown=graceful", "spring.lifecycle.timeout-per-shutdown-phase=10m");
    ProcessBuilder command = (starter ? boot.with(BootJars.STARTER) : boot).command();
    command.environment().put("GRACEFUL_EXIT_EVENT_STREAM_GRACE", "0");
    return command;
  }
}
