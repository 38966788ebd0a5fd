package io.gracefulexit.it.spring;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.JavaAgent;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The agent gives a Spring Boot application the starter's result, or leaves it alone. */
@Tag("agent")
class AgentBootTest extends BootFixture {
  AgentBootTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }

  private void assertOneDrain(String... logged) throws Exception {
    RawClient request = working(3000);
    server.signal("TERM");
    assertThat(request.read().summary(), is("200 done, close"));
    assertExit(0, logged);
    assertThat(server.output(), server.matches("graceful-exit: (SERVING|EXITED)"), hasSize(2));
  }

  private void assertLeftAlone() throws Exception {
    server.signal("TERM");
    assertExit(143);
  }

  @ParameterizedTest
  @CsvSource({
    BootJars.FOUR + ",JETTY,Jetty",
    BootJars.THREE + ",TOMCAT,Tomcat",
    BootJars.THREE + ",UNDERTOW,application /",
    BootJars.OLDEST + ",TOMCAT,Tomcat"
  })
  void fatJarClosesItsContextInsideTheDrain(String version, BootJars container, String adapter)
      throws Exception {
    start(JavaAgent.addTo(new Boot(version, directory, container).fatJarCommand()));
    assertOneDrain("app: destroy ended", "clean, exit code 0", "cleanup: " + adapter);
  }

  @Test
  void propertiesOverrideTheArgumentAndActuatorGetsTheEndpoint() throws Exception {
    Boot boot =
        boot(false)
            .with(BootJars.ACTUATOR)
            .set(
                "graceful-exit.suicide-timeout=70s", "management.endpoints.web.exposure.include=*");
    start(JavaAgent.addTo(boot.command(), "suicideTimeout=50s", "readinessPath=/ready"));

    await().atMost(PROMPT).until(() -> RawClient.fetch(port, "/ready").status(), is(200));
    assertThat(RawClient.fetch(port, "/actuator/gracefulexit").text(), containsString("SERVING"));
    assertOneDrain("deadline: 70s", "clean, exit code 0");
  }

  @Test
  void beansOfAWarCloseBeforeItsTomcatStops() throws Exception {
    TomcatBase base = new TomcatBase(directory, Build.PREVIOUS_TOMCAT);
    new Boot(BootJars.THREE, directory).set("app.destroy=1000").writeWar(base.webapp("ROOT"));
    server = ServerProcess.start(JavaAgent.addTo(base.command()));
    port = TomcatBase.port(server);

    assertOneDrain("app: destroy ended", "Stopping service", "clean, exit code 0");
  }

  @Test
  void applicationWithTheStarterKeepsItsOwn() throws Exception {
    start(JavaAgent.addTo(boot(true).command(), "suicideTimeout=50s"));
    assertOneDrain("clean, exit code 0");
    assertThat(server.output(), not(containsString("deadline: 50s")));
  }

  @Test
  void propertyThatSwitchesTheStarterOffSwitchesTheAgentOff() throws Exception {
    start(JavaAgent.addTo(boot(false).set("graceful-exit.enabled=false").command()));
    assertLeftAlone();
    assertThat(server.matches("(graceful-exit: .*)"), is(empty()));
  }

  @Test
  void applicationWithNoWebServerHearsNothing() throws Exception {
    Boot boot = boot(false).set("spring.main.web-application-type=none", "app.main-ms=100000");
    server = ServerProcess.start(JavaAgent.addTo(boot.command()));
    server.awaitOutput("app: main began");
    assertLeftAlone();
    assertThat(server.matches("(graceful-exit: .*)"), is(empty()));
  }

  @Test
  void springBootThatIsTooOldRunsAloneAfterOneLine() throws Exception {
    ProcessBuilder command = new Boot(BootJars.OLDEST, directory, BootJars.TOMCAT).command();
    List<String> words = command.command();
    int classPath = words.indexOf("-cp") + 1;
    String tooOld = Build.ROOT.resolve(BootJars.OLDEST).resolve("target/too-old") + "/*";
    words.set(classPath, tooOld + File.pathSeparator + words.get(classPath));
    start(JavaAgent.addTo(command));
    assertLeftAlone();
    assertThat(
        server.matches("graceful-exit: (.*)"), contains(containsString("Spring Boot 3.3.13")));
  }
}
