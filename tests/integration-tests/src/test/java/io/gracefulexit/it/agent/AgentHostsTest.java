package io.gracefulexit.it.agent;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.check.Check;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.JavaAgent;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a flag for a whole platform meets: old servers, other agents, and graceful-exit itself. */
@Tag("agent")
class AgentHostsTest extends ProcessFixture {
  private String host = "tomcat " + Build.TOMCAT;
  private boolean installed;

  /** The server alone, or with the adapter that it would have without the agent. */
  private ProcessBuilder alone() throws Exception {
    String version = host.split(" ")[1];
    war.writeTo(directory.resolve("webapps/ROOT"));
    if (host.startsWith("jetty")) {
      return new JettyBase(directory, version, "ee10-deploy" + (installed ? ",graceful-exit" : ""))
          .command();
    }
    TomcatBase base = new TomcatBase(directory, version);
    return (installed ? base.withListener() : base).command();
  }

  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    return JavaAgent.addTo(alone(), options);
  }

  @Override
  protected int awaitPort() throws IOException {
    return host.startsWith("jetty") ? JettyBase.port(server) : TomcatBase.port(server);
  }

  private void assertOneDrain() throws Exception {
    RawClient upload = unfinishedUpload();
    server.signal("TERM");
    finishDuringTheDrain(upload);
    assertExit(0, "clean, exit code 0; requests: 1 finished");
    assertThat(server.output(), server.matches("graceful-exit: (SERVING|EXITED)"), hasSize(2));
  }

  private void assertRunsAloneAfterOneLine(String cause) throws Exception {
    assertThat(RawClient.fetch(port, "/quick?id=a").status(), is(not(500)));
    server.signal("TERM");
    assertExit(143);
    assertThat(server.matches("graceful-exit: (.*)"), contains(containsString(cause)));
  }

  @ParameterizedTest
  @CsvSource({
    "tomcat 9.0.70, the oldest that works is Tomcat 10.1",
    "jetty 12.0.7, the oldest that works is 12.0.16"
  })
  void serverThatIsTooOldRunsAlone(String old, String cause) throws Exception {
    host = old;
    start();
    assertRunsAloneAfterOneLine(cause);
  }

  @ParameterizedTest
  @CsvSource({
    "tomcat, suicideTimout=5s, Did you mean suicideTimeout?",
    "jetty, drainDelay=soon, bad value \"soon\" for drainDelay"
  })
  void badOptionLeavesTheServerAlone(String kind, String option, String cause) throws Exception {
    host = kind.equals("jetty") ? "jetty " + Build.JETTY : host;
    start(option);
    assertRunsAloneAfterOneLine(cause);
  }

  @Test
  void optionsThatDoNotSuitThisServerAreLeftOut() throws Exception {
    host = "tomcat " + Build.PREVIOUS_TOMCAT;
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      start("adminPort=" + taken.getLocalPort(), "exemptConnectors=9", "reportFile=absent/report");
      assertOneDrain();
    }
    assertThat(server.matches("(The agent goes on without this option)"), hasSize(3));
  }

  @Test
  void oneServiceCanOptOut() throws Exception {
    ProcessBuilder command = command();
    command.environment().put("GRACEFUL_EXIT_ENABLED", "false");
    start(command);
    server.signal("TERM");
    assertExit(143);
    assertThat(server.output(), not(containsString("graceful-exit: ")));
  }

  @Test
  void flagThatIsGivenTwiceGivesOneDrainWithTheLaterOptions() throws Exception {
    host = "jetty " + Build.PREVIOUS_JETTY;
    start(
        JavaAgent.addTo(command("suicideTimeout=40s", "signals=TERM,USR1"), "suicideTimeout=50s"));
    assertThat(server.output(), containsString("signals: SIGTERM, SIGUSR1; deadline: 50s"));
    assertOneDrain();
  }

  @Test
  void warWithTheFilterJoinsTheAgentsDrain() throws Exception {
    war.filter();
    start();
    assertOneDrain();
  }

  @Tag("compatibility")
  @ParameterizedTest
  @CsvSource({"jetty, 1.0.0", "jetty, 1.1.0", "tomcat, 1.1.0", "jetty, today", "tomcat, today"})
  void adapterThatIsInstalledAlreadyKeepsTheDrain(String kind, String release) throws Exception {
    host = kind.equals("jetty") ? "jetty " + Build.JETTY : host;
    installed = true;
    ProcessBuilder command = command("suicideTimeout=50s");
    if (!release.equals("today")) {
      replaceJars(kind, release);
    }
    start(command);
    assertThat(server.output(), containsString("deadline: 130s"));
    assertOneDrain();
  }

  private void replaceJars(String kind, String release) throws IOException {
    Path lib = directory.resolve(kind.equals("jetty") ? "lib/graceful-exit" : "lib");
    try (Stream<Path> jars = Files.list(lib)) {
      for (Path jar : jars.toList()) {
        Files.copy(
            jar.getFileName().toString().contains("core")
                ? Build.releasedJar(release, "core", "graceful-exit-core")
                : Build.releasedJar(release, kind + "-graceful", "graceful-exit-" + kind),
            jar,
            StandardCopyOption.REPLACE_EXISTING);
      }
    }
    if (kind.equals("jetty")) {
      Files.copy(
          Build.ROOT.resolve(
              "target/releases/" + release + "/etc/jetty/etc/jetty-graceful-exit.xml"),
          directory.resolve("etc/jetty-graceful-exit.xml"),
          StandardCopyOption.REPLACE_EXISTING);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void worksBesideTheOpenTelemetryAgent(boolean oursFirst) throws Exception {
    host = oursFirst ? host : "jetty " + Build.JETTY;
    String theirs = "-javaagent:" + Build.distribution("opentelemetry-javaagent.jar");
    ProcessBuilder command =
        oursFirst
            ? JavaAgent.addOption(command(), theirs)
            : JavaAgent.addTo(JavaAgent.addOption(alone(), theirs));
    command.environment().put("OTEL_TRACES_EXPORTER", "console");
    command.environment().put("OTEL_METRICS_EXPORTER", "none");
    command.environment().put("OTEL_LOGS_EXPORTER", "none");
    start(command);
    assertOneDrain();
    assertThat(server.output(), containsString("'POST /*'"));
  }

  /** The exit code also shows that the last look raises no false alarm on Fuseki. */
  @Test
  void unchangedFusekiPassesTheCheckWithASlowQueryInFlight() throws Exception {
    int fixedPort = Build.freePort();
    ProcessBuilder fuseki = new ProcessBuilder(Build.JAVA).directory(directory.toFile());
    fuseki.command().addAll(Build.QUICK_START);
    fuseki.command().addAll(List.of("-jar", Build.distribution("fuseki-server.jar").toString()));
    fuseki.command().addAll(List.of("--localhost", "--port=" + fixedPort, "--mem", "/ds"));
    String slow = "ASK { FILTER(<http://jena.apache.org/ARQ/function#wait>(8000)) }";

    Check check =
        Check.run(
            JavaAgent.addTo(fuseki),
            fixedPort,
            "--url /$/ping --slow /ds?query=" + URLEncoder.encode(slow, StandardCharsets.UTF_8));

    assertThat(check.report(), check.that("FAILED"), is(empty()));
    assertThat(check.that("passed"), hasItems("slow-request", "keep-alive", "prompt-exit"));
    assertThat(check.report(), check.report().matches("(?s).*exit-code +0\\b.*"), is(true));
    assertThat(check.code(), is(0));
  }
}
