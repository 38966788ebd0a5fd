package io.gracefulexit.it.spring;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Applications that Spring Boot alone stops well. Each must get the same with the starter. */
@Tag("long")
class LifeCycleTest extends BootFixture {
  private static final String KUBERNETES = "spring.main.cloud-platform=kubernetes";
  private static final String ONE_SECOND = "spring.lifecycle.timeout-per-shutdown-phase=1s";

  LifeCycleTest() {
    super(BootJars.THREE, BootJars.TOMCAT);
  }

  private void signalAfter(String event) throws Exception {
    server.awaitOutput("app: " + event);
    server.signal("TERM");
  }

  @ParameterizedTest
  @ValueSource(strings = {BootJars.THREE, BootJars.FOUR})
  void failedBatchJobKeepsItsExitCode(String version) throws Exception {
    server =
        ServerProcess.start(
            new Boot(
                    version,
                    directory,
                    BootJars.STARTER,
                    BootJars.BATCH,
                    BootJars.DATABASE,
                    BootJars.ACTUATOR)
                .compiledMain("WithBatch")
                .set("spring.main.web-application-type=none", "app.items=-2", "app.exits=true")
                .command());
    server.awaitOutput("app: chunk ended");
    assertExit(5, "status: [FAILED]");
  }

  @Test
  void consumerAndRepeatingJobGetSpringBootsThirtySeconds() throws Exception {
    start("app.message-ms=13000", "app.job-ms=26000", "app.simple-scheduler=true");
    signalAfter("job began");
    server.awaitOutput("app: job (ended|was interrupted)");
    assertExit(0, "app: message ended", "app: job ended", "app: destroy began", "clean");
    assertThat(server.matches("(app: job began)"), hasSize(1));
  }

  @Test
  void whatSpringBootWaitsForWithoutLimitIsWaitedForAndNamed() throws Exception {
    start(ONE_SECOND, "app.listener-ms=4500", "app.stop-ms=4000", "app.patient-ms=20000");
    signalAfter("patient began");
    server.awaitOutput("app: patient (ended|was interrupted)");
    assertExit(0, "app: listener ended", "app: stop ended", "app: patient ended", "clean");
    assertThat(
        String.join("\n", server.matches("Still waiting for (.*)")),
        stringContainsInOrder("Habits$Leaver.onApplicationEvent()", "bean patient"));
  }

  @Test
  void requestOnKubernetesGetsAllOfItsPhase() throws Exception {
    ProcessBuilder command = command(KUBERNETES);
    command.environment().put("KUBERNETES_SERVICE_HOST", "127.0.0.1");
    start(command);
    RawClient request = working(27_000);
    server.signal("TERM");
    server.awaitOutput("app: request (ended|was interrupted)");
    assertThat(request.read().text(), is("done"));
    assertExit(0, "must be above 35 to cover the delay and the longest request", "clean");
  }

  @Test
  void requestThatComesDuringASlowListenerGetsAWholePhase() throws Exception {
    start("spring.lifecycle.timeout-per-shutdown-phase=5s", "app.listener-ms=4000");
    server.signal("TERM");
    server.awaitOutput("app: listener began");
    assertThat(working(7000).read().text(), is("done"));
    assertExit(0, "app: listener ended", "app: request ended", "clean");
  }

  @Test
  void taskThatNeverEndsGetsOnePhaseAndIsNamed() throws Exception {
    start("spring.lifecycle.timeout-per-shutdown-phase=12s", "app.hand-offs=true");
    RawClient.fetch(port, "/hand?to=pool&ms=600000");
    signalAfter("pool began");
    assertExit(
        1, "app: pool was interrupted", "straggler: thread pool-1", "awaited: a task of pool");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void immediateShutdownWaitsForNoRequest(boolean busy) throws Exception {
    start("server.shutdown=immediate");
    if (busy) {
      working(25_000);
    }
    server.signal("TERM");
    assertExit(busy ? 1 : 0, "app: destroy ended", (busy ? 1 : 0) + " cut");
  }

  @Test
  void contextOfOneJobIsNotTakenForTheApplications() throws Exception {
    start(
        boot(true)
            .with(BootJars.ACTUATOR)
            .set("app.hand-offs=true", "graceful-exit.readiness-path=/ready", KUBERNETES)
            .command());
    await().until(() -> RawClient.fetch(port, "/ready").status(), is(200));
    assertThat(RawClient.fetch(port, "/child?ms=0").text(), is("closed"));
    assertThat(RawClient.fetch(port, "/ready").status(), is(200));
    assertThat(RawClient.fetch(port, "/actuator/health/readiness").status(), is(200));
    assertThat(server.output(), not(containsString("DRAINING")));
  }

  @ParameterizedTest
  @ValueSource(strings = {BootJars.OLDEST, BootJars.THREE, BootJars.FOUR})
  void lastRequestCanUseTheScheduler(String version) throws Exception {
    start(
        new Boot(version, directory, BootJars.STARTER, BootJars.TOMCAT)
            .set("app.hand-offs=true")
            .command());
    RawClient pooled = connect();
    pooled.get("/hand?to=pool&ms=0").read();
    server.signal("TERM");
    server.awaitOutput("DRAINING");
    assertThat(pooled.get("/pay").read().summary(), is("200 paid, close"));
    assertExit(0, "app: charged", "app: receipt ended", "app: destroy began");
  }

  @Test
  void lastRequestIsKeptFromABeanThatHasStopped() throws Exception {
    start(boot(true).with(BootJars.QUARTZ).main("WithQuartz").command());
    RawClient pooled = connect();
    pooled.get("/work?ms=0").read();
    server.signal("TERM");
    server.awaitOutput("DRAINING");
    assertThat(pooled.get("/quartz?after=0").read().status(), is(503));
    assertExit(0, "requests use bean quartzScheduler", "1 rejected");
  }

  @Test
  void registryIsLeftBeforeTheDelayBegins() throws Exception {
    start(
        boot(true)
            .with(BootJars.CLOUD)
            .main("WithRegistry")
            .set("graceful-exit.drain-delay=2s")
            .command());
    signalAfter("registered");
    assertExit(0, "app: leaving ended", "DRAINING", "clean");
    assertThat(server.matches("(app: leaving began)"), hasSize(1));
    assertThat(Double.valueOf(server.matches("DELAYING ([\\d.]+)s,").get(0)), greaterThan(3.4));
  }

  @Test
  void runnerThatIsTheMainLoopMayEndAfterTheClose() throws Exception {
    start("app.loop-ms=3000");
    signalAfter("loop began");
    assertExit(0, "app: destroy ended", "app: epilogue ended", "clean");
  }

  @Test
  void codeThatTheApplicationChoseStandsAfterAFailure() throws Exception {
    start("app.destroy=throw");
    connect().get("/stop?by=system");
    assertExit(3, "Asked to throw");
  }

  @ParameterizedTest
  @CsvSource({
    BootJars.OLDEST + ", TOMCAT, warn",
    BootJars.THREE + ", LOG4J, off",
    BootJars.FOUR + ", LOG4J, warn",
    BootJars.FOUR + ", TOMCAT, off"
  })
  void beanThatThrowsIsNamedWhateverTheLogIs(String version, BootJars logging, String level)
      throws Exception {
    start(
        new Boot(version, directory, BootJars.STARTER, BootJars.TOMCAT, logging)
            .set("app.destroy=throw", "app.stop-throws=0")
            .set("logging.level.org.springframework.context=" + level)
            .set("logging.level.org.springframework.beans=" + level)
            .command());
    server.signal("TERM");
    assertExit(
        1, "cleanup: the stop of bean failingStop", "cleanup: bean startAndEnd", "Asked to throw");
    assertThat(server.matches("(Destroy method on bean)"), hasSize(level.equals("off") ? 0 : 1));
    assertThat(server.output(), not(containsString("checks that it hears")));
  }

  @Test
  void switchAtRunTimeHoldsAfterAotProcessing() throws Exception {
    Path sources = directory.resolve("aot");
    Path classes = directory.resolve("WEB-INF/classes");
    String classPath = boot(true).classPath();
    ProcessBuilder processor =
        new ProcessBuilder(
            Build.JAVA,
            "-cp",
            classPath,
            "org.springframework.boot.SpringApplicationAotProcessor",
            "io.gracefulexit.it.boot.Application",
            sources.toString(),
            directory.resolve("resources").toString(),
            classes.toString(),
            "test",
            "test");
    try (ServerProcess aot = ServerProcess.start(processor.directory(directory.toFile()))) {
      assertThat(aot.awaitExit(Duration.ofMinutes(2)), is(0));
    }
    List<String> options =
        new ArrayList<>(
            List.of("-proc:none", "-nowarn", "-cp", classPath, "-d", classes.toString()));
    try (Stream<Path> files = Files.walk(sources)) {
      files.map(Path::toString).filter(file -> file.endsWith(".java")).forEach(options::add);
    }
    assertThat(
        ToolProvider.getSystemJavaCompiler().run(null, null, null, options.toArray(String[]::new)),
        is(0));
    ProcessBuilder command = command("graceful-exit.enabled=false");
    command.command().add(1, "-Dspring.aot.enabled=true");
    start(command);
    server.signal("TERM");
    assertExit(143, "AOT-processed", "Graceful shutdown complete", "app: destroy ended");
    assertThat(server.output(), not(containsString("graceful-exit: ")));
  }

  @Test
  void olderSpringBootFailsWithOneLineThatNamesTheOldest() throws Exception {
    String classPath =
        Build.ROOT.resolve(BootJars.OLDEST).resolve("target/too-old")
            + "/*"
            + File.pathSeparator
            + new Boot(BootJars.OLDEST, directory, BootJars.STARTER).classPath();
    ProcessBuilder command =
        new ProcessBuilder(
            Build.JAVA,
            "-cp",
            classPath,
            "io.gracefulexit.it.boot.Application",
            "--spring.main.web-application-type=none");
    server = ServerProcess.start(command.directory(directory.toFile()));
    server.awaitOutput("APPLICATION FAILED TO START");
    assertExit(1, "needs Spring Boot 3.4 or later, and this is 3.3.13.");
  }
}
