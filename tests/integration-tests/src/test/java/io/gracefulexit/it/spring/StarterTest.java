package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The ways to package, start and stop an application that has the starter. */
class StarterTest extends BootFixture {
  StarterTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }

  private Boot boot(String version, BootJars... parts) {
    return new Boot(version.equals("3") ? BootJars.THREE : BootJars.FOUR, directory, parts)
        .with(BootJars.STARTER);
  }

  private void assertSigtermDrains(ProcessBuilder command, String adapter) throws Exception {
    start(command);
    RawClient request = working(3000);

    server.signal("TERM");

    assertThat(request.read().summary(), is("200 done, close"));
    assertExit(
        0, "app: destroy ended", "clean, exit code 0; requests: 1 finished", "cleanup: " + adapter);
  }

  @Test
  void fatJarDrains() throws Exception {
    assertSigtermDrains(boot(true).fatJarCommand(), "Tomcat");
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({"4,JETTY,Jetty", "3,TOMCAT,Tomcat", "3,JETTY,Jetty", "3,UNDERTOW,application /"})
  void fatJarGetsTheAdapterForItsServer(String version, BootJars container, String adapter)
      throws Exception {
    assertSigtermDrains(boot(version, container).fatJarCommand(), adapter);
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({
    "close,0,0,ApplicationContext.close()",
    "exit,throw,1,SpringApplication.exit()",
    "system,0,3,System.exit()"
  })
  void applicationsOwnStopDrainsAndReports(String road, String destroy, int code, String logged)
      throws Exception {
    start("app.destroy=" + destroy);
    RawClient request = working(3000);

    connect().get("/stop?by=" + road);

    assertThat(request.read().summary(), is("200 done, close"));
    // Spring Boot's shutdown hook races ours for the trigger's name.
    assertExit(code, "app: request ended", "EXITED (" + (road.equals("system") ? "" : logged));
    assertThat(server.matches("io.gracefulexit .*(EXITED)"), hasSize(1));
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({"4,0,0", "3,throw,1"})
  void shutdownEndpointDrainsAndExitsWithATrueCode(String version, String destroy, int code)
      throws Exception {
    start(
        boot(version, BootJars.TOMCAT, BootJars.ACTUATOR)
            .set("management.endpoints.web.exposure.include=shutdown", "app.destroy=" + destroy)
            .set("management.endpoint.shutdown.access=unrestricted")
            .command());
    RawClient request = working(5000);

    assertThat(connect().post("/actuator/shutdown", "").read().status(), is(200));

    assertThat(request.read().summary(), is("200 done, close"));
    assertExit(code, "EXITED (the shutdown endpoint)", "Exiting with exit code " + code);
  }

  @Tag("long")
  @Test
  void listenerThatTheApplicationInstallsJoinsTheOneDrain() throws Exception {
    assertSigtermDrains(boot("3", BootJars.TOMCAT).main("WithListener").command(), "Tomcat");
    assertThat(server.matches("(EXITED)"), hasSize(1));
  }

  @Tag("long")
  @Test
  void beanThatHangsIsNamed() throws Exception {
    start("app.destroy=600000", "graceful-exit.cleanup-timeout=2s");

    server.signal("TERM");

    assertExit(1, "cleanup failed, exit code 1");
    assertThat(server.matches("cleanup: bean (\\w+), .*not finished"), contains("startAndEnd"));
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(strings = {"bean", "runner"})
  void signalDuringTheStartLetsItEnd(String part) throws Exception {
    server = ServerProcess.start(command("app." + part + "-ms=3000"));
    server.awaitOutput("app: " + part + " began");

    server.signal("TERM");

    server.awaitOutput("EXITED");
    assertExit(0, "app: " + part + " ended", "app: destroy ended", "clean, exit code 0");
  }

  @Tag("long")
  @Test
  void runnerMayExitTheApplication() throws Exception {
    server = ServerProcess.start(command("app.runner-exits=true", "app.exit-code=7"));

    server.awaitOutput("Started Application");

    server.awaitOutput("EXITED");
    assertExit(7, "app: destroy ended", "EXITED (SpringApplication.exit()): clean");
  }

  @Tag("long")
  @Test
  void applicationWithNoWebServerFinishesItsWork() throws Exception {
    server =
        ServerProcess.start(
            boot("4")
                .set("spring.main.web-application-type=none", "app.thread-per-task=true")
                .set("app.message-ms=2000", "app.mail-ms=4000")
                .command());
    server.awaitOutput("app: mail began");

    server.signal("TERM");

    assertExit(
        0, "app: consumer stopped", "app: mail ended", "app: destroy ended", "clean, exit code 0");
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(strings = {"3", "4"})
  void standsAsideOnWebFlux(String version) throws Exception {
    start(
        boot(version, BootJars.TOMCAT, BootJars.WEBFLUX)
            .set("spring.main.web-application-type=reactive")
            .command());

    server.signal("TERM");

    assertExit(143, "graceful-exit: this is a WebFlux application", "Graceful shutdown complete");
  }

  @Tag("long")
  @Test
  void signalThatIsLeftToTheJvmStillDrainsAndKeepsTheJvmsCode() throws Exception {
    start("graceful-exit.signals=none", "app.destroy=throw");
    RawClient request = working(2000);

    server.signal("TERM");

    assertThat(request.read().text(), is("done"));
    assertExit(143, "app: request ended", "cleanup: bean startAndEnd");
  }

  @Tag("long")
  @Test
  void kubernetesGivesASignalADelay() throws Exception {
    start("spring.main.cloud-platform=kubernetes");

    server.signal("TERM");

    assertExit(0, "still serving for up to 5s", "clean, exit code 0");
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(strings = {"3", "4"})
  void badOptionFailsTheStartWithAnAnalysis(String version) throws Exception {
    server =
        ServerProcess.start(
            boot(version, BootJars.JETTY).set("graceful-exit.drain-dealy=3s").command());

    server.awaitOutput("APPLICATION FAILED TO START");

    server.awaitOutput("drain-dealy");
    assertExit(1, "graceful-exit.drain-dealy. Did you mean graceful-exit.drain-delay?");
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({"3, JETTY", "4, JETTY", "3, TOMCAT"})
  void unknownExemptConnectorFailsTheStart(String version, BootJars container) throws Exception {
    server =
        ServerProcess.start(
            boot(version, container).set("graceful-exit.exempt-connectors=metrcs").command());

    server.awaitOutput("in exemptConnectors");
    assertExit(1, "bad value \"metrcs\" in exemptConnectors");
  }

  @Tag("long")
  @Test
  void devToolsRestartDrainsWithoutAnExit() throws Exception {
    start(
        boot(true)
            .with(BootJars.DEVTOOLS)
            .set("spring.devtools.livereload.enabled=false", "graceful-exit.last-request-window=5m")
            .command());
    // The restart would take five minutes if it waited for this idle client's last request.
    connect().get("/work?ms=0").read();
    RawClient request = working(4000);

    Files.writeString(directory.resolve("WEB-INF/classes/changed.properties"), "");

    assertThat(request.read().summary(), is("200 done, close"));
    server.awaitOutput("(?s)Started Application.*EXITED.*Started Application");
    server.signal("TERM");
    assertExit(0, "EXITED (ApplicationContext.close()): clean", "EXITED (SIGTERM): clean");
    assertThat(server.output(), not(containsString("Joined the drain")));
  }
}
