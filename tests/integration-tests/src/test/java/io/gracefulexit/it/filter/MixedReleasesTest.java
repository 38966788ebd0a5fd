package io.gracefulexit.it.filter;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.PoolListener;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A WAR with a released filter, named for its version, shares a real server with a WAR with today's
 * filter, named "current". Jetty's module or Tomcat's listener leads the drain, or else the WAR
 * that started first.
 */
@Tag("compatibility")
@Execution(ExecutionMode.CONCURRENT)
class MixedReleasesTest {
  enum Container {
    TOMCAT,
    TOMCAT_WITH_LISTENER,
    JETTY_WITH_MODULE
  }

  @TempDir private Path directory;

  /** Only sets the server up and starts it. The suite's own tests don't run here. */
  private SharedContainerSuite container;

  private ServerProcess server;

  @AfterEach
  void stop() {
    if (container != null) {
      container.stop();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "TOMCAT, 1.0.0, current",
    "TOMCAT, current, 1.0.0",
    "TOMCAT_WITH_LISTENER, 1.0.0, current",
    "TOMCAT_WITH_LISTENER, current, 1.0.0",
    "JETTY_WITH_MODULE, 1.0.0, current",
    "JETTY_WITH_MODULE, current, 1.0.0",
    "TOMCAT, 1.1.0, current",
    "TOMCAT, current, 1.1.0",
    "TOMCAT_WITH_LISTENER, 1.1.0, current",
    "TOMCAT_WITH_LISTENER, current, 1.1.0",
    "JETTY_WITH_MODULE, 1.1.0, current",
    "JETTY_WITH_MODULE, current, 1.1.0"
  })
  void bothWarsShareOneDrainAndOneExit(Container kind, String first, String second)
      throws Exception {
    start(kind, first, second, "suicideTimeout=60s");
    try (RawClient toFirst = beginUpload(first);
        RawClient toSecond = beginUpload(second)) {
      server.signal("TERM");
      server.awaitOutput("DRAINING");

      finishUploadLater(toFirst);
      finishUploadLater(toSecond);
    }

    assertOneDrainAndOneExit(first, second, 0, "clean, exit code 0; requests: 2 finished");
  }

  @ParameterizedTest
  @CsvSource({"1.0.0, current", "current, 1.0.0", "1.1.0, current", "current, 1.1.0"})
  void stuckRequestInTheWarThatDoesNotLeadGivesOne(String leader, String follower)
      throws Exception {
    start(Container.TOMCAT, leader, follower, "suicideTimeout=4s");
    try (RawClient stuck = RawClient.connect(container.port)) {
      stuck.get("/" + follower + "/blocking?id=stuck");
      server.awaitOutput("app: started stuck\n");

      server.signal("TERM");

      assertOneDrainAndOneExit(leader, follower, 1, "timed out, exit code 1");
    }
    assertThat(server.output(), containsString("straggler: GET /" + follower + "/blocking"));
  }

  @Test
  void standbySaysThatAnOlderWarCannotFollowAndBothServeOn() throws Exception {
    start(Container.TOMCAT, "current", "1.1.0", "adminPort=0");
    int admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    try (RawClient operator = RawClient.connect(admin)) {
      assertThat(
          operator.send(RawClient.head("POST", "/standby?wait=true")).read().status(), is(200));
    }
    server.awaitOutput("a release before 1.2.0, which knows no standby");
    assertThat(RawClient.fetch(admin, "/ready").text(), is("not ready: standby\n"));
    assertThat(RawClient.fetch(admin, "/metrics").text(), containsString("exit_standby 1\n"));
    awaitServing("current");
    awaitServing("1.1.0");

    server.signal("TERM");
    assertOneDrainAndOneExit("current", "1.1.0", 0, "clean, exit code 0");
  }

  private void assertOneDrainAndOneExit(String first, String second, int code, String report)
      throws Exception {
    int actual = server.awaitExit();
    String output = server.output();
    assertThat(output, actual, is(code));
    assertThat(output, server.matches("DRAINING \\((.*?)\\)"), contains("SIGTERM"));
    assertThat(output, server.matches("EXITED (\\(.*)"), contains(containsString(report)));
    assertThat(
        output,
        server.matches("app: pool closed (.*)"),
        containsInAnyOrder("/" + first, "/" + second));
  }

  /** The second WAR is deployed only once the first serves, which fixes the order of starting. */
  private void start(Container kind, String first, String second, String option) throws Exception {
    container =
        switch (kind) {
          case TOMCAT -> new TomcatSharedTest();
          case TOMCAT_WITH_LISTENER -> new TomcatListenerSharedTest();
          case JETTY_WITH_MODULE -> new JettyModuleSharedTest();
        };
    container.directory = directory;
    container.prepare();
    deploy(first, option);
    container.start();
    server = container.server;
    awaitServing(first);
    deploy(second, option);
    awaitServing(second);
  }

  private void deploy(String name, String option) throws IOException {
    Path war = directory.resolve("war-" + name);
    new TestWar().filter(option).listener(PoolListener.class).writeTo(war);
    if (!name.equals("current")) {
      replace(name, war.resolve("WEB-INF/lib/core.jar"), "core", "graceful-exit-core");
      replace(
          name, war.resolve("WEB-INF/lib/servlet.jar"), "servlet-filter", "graceful-exit-servlet");
    }
    Path draft = Files.writeString(directory.resolve("draft"), container.descriptor(name, war));
    Path descriptor = container.descriptorFile(name);
    Files.createDirectories(descriptor.getParent());
    Files.move(draft, descriptor, StandardCopyOption.ATOMIC_MOVE);
  }

  private static void replace(String version, Path jar, String module, String artifactId)
      throws IOException {
    // The deletion fails if today's jar has another name, and so would stay in the WAR.
    Files.delete(jar);
    Files.copy(Build.releasedJar(version, module, artifactId), jar);
  }

  private void awaitServing(String name) {
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () -> RawClient.fetch(container.port, "/" + name + "/quick?id=up").status(), is(200));
  }

  private RawClient beginUpload(String name) throws IOException {
    RawClient client = RawClient.connect(container.port);
    client.send(
        RawClient.head("POST", "/" + name + "/upload?id=" + name, "Content-Length: 2") + "1");
    server.awaitOutput("app: started " + name + "\n");
    return client;
  }

  /** The pause is long enough for a drain that overlooks this upload to go on to its cleanup. */
  private void finishUploadLater(RawClient client) throws Exception {
    Thread.sleep(1500);
    assertThat(server.matches("app: pool closed (.*)"), is(empty()));
    assertThat(client.send("2").read().summary(), is("200 read 2, close"));
  }
}
