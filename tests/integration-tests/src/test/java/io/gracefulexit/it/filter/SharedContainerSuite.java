package io.gracefulexit.it.filter;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.closeTo;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.app.PoolListener;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Several WARs in one real server, each with its own copy of the filter. */
@Execution(ExecutionMode.CONCURRENT)
abstract class SharedContainerSuite {
  @TempDir Path directory;
  ServerProcess server;
  int port;

  /** Sets up a server that looks for new and removed descriptors every second. */
  abstract void prepare() throws Exception;

  /** Sets {@link #server} and {@link #port}. */
  abstract void start(String... jvmArguments) throws Exception;

  abstract Path descriptorFile(String name);

  abstract String descriptor(String name, Path war);

  /** Whether the server itself has an adapter: Jetty's module or Tomcat's listener. */
  boolean hasModule() {
    return false;
  }

  @AfterEach
  void stop() {
    if (server != null) {
      server.close();
    }
  }

  @Test
  void oneWarLeavesQuietlyAndTheRestShareOneDrainAndOneExit() throws Exception {
    prepare();
    deploy("a", "suicideTimeout=50s");
    start();
    deploy("b", "suicideTimeout=60s");
    awaitDeployed("b");
    deploy("c", "suicideTimeout=70s");
    awaitDeployed("c");
    try (RawClient toA = RawClient.connect(port);
        RawClient toB = RawClient.connect(port);
        RawClient toC = RawClient.connect(port);
        RawClient upgradedA = RawClient.connect(port);
        RawClient upgradedC = RawClient.connect(port)) {
      RawWebSocket socketOfA = RawWebSocket.open(upgradedA, "/a/handed-over");
      RawWebSocket socketOfC = RawWebSocket.open(upgradedC, "/c/handed-over");
      beginUpload(toA, "a");

      Files.delete(descriptorFile("a"));

      assertThat(socketOfA.read(), is("close 1001"));
      finishUploadLater(toA);
      server.awaitOutput("app: context destroyed /a");
      assertThat(server.matches("app: pool closed (.*)"), contains("/a"));
      assertThat(toB.get("/b/quick?id=on").read().summary(), is("200 done on"));
      assertThat(socketOfC.send("on").read(), is("on"));

      beginUpload(toB, "b");
      beginUpload(toC, "c");
      server.signal("TERM");

      assertThat(socketOfC.read(), is("close 1001"));
      finishUploadLater(toB);
      finishUploadLater(toC);
    }
    int code = server.awaitExit();
    assertThat(server.output(), code, is(0));
    // The module's options win, or else those of the oldest WAR that is left.
    assertThat(
        server.matches("DRAINING \\(SIGTERM\\).*deadline in (.*?)s").stream()
            .map(Double::valueOf)
            .toList(),
        contains(closeTo(hasModule() ? 130 : 60, 4)));
    assertThat(
        server.matches("EXITED \\(SIGTERM\\): (.* finished)"),
        contains("clean, exit code 0; requests: 2 finished"));
    for (String name : List.of("/a", "/b", "/c")) {
      assertThat(
          server.output(),
          stringContainsInOrder("app: pool closed " + name, "app: context destroyed " + name));
    }
    assertThat(server.matches("app: pool closed (.*)").size(), is(3));
  }

  @Test
  void undeployedWarsAreCollectedAndTheLastGivesTheSignalsBack() throws Exception {
    prepare();
    String[] options = {"adminPort=0", "captureExceptions=true"};
    deploy("a", options);
    start("-Xlog:class+unload");
    deploy("b", options);
    awaitDeployed("b");
    assertThat(RawClient.fetch(port, "/a/quick?id=first").status(), is(200));

    Files.delete(descriptorFile("a"));
    awaitCollected(1);
    Files.delete(descriptorFile("b"));
    awaitCollected(2);
    server.signal("TERM");

    assertThat(server.awaitExit(), is(hasModule() ? 0 : 143));
    assertThat(
        server.matches("DRAINING \\((SIGTERM|JVM shutdown)"),
        hasModule() ? contains("SIGTERM") : is(empty()));
  }

  private void beginUpload(RawClient client, String name) throws IOException {
    client.send(
        RawClient.head("POST", "/" + name + "/upload?id=" + name, "Content-Length: 2") + "1");
    server.awaitOutput("app: started " + name + "\n");
  }

  /** After long enough for a drain that is not waiting for it to end. */
  private static void finishUploadLater(RawClient client) throws Exception {
    Thread.sleep(1500);
    assertThat(client.send("2").read().summary(), is("200 read 2, close"));
  }

  private void deploy(String name, String... options) throws IOException {
    Path war = directory.resolve("war-" + name);
    new TestWar().filter(options).listener(PoolListener.class).writeTo(war);
    Path draft = Files.writeString(directory.resolve("draft"), descriptor(name, war));
    Files.createDirectories(descriptorFile(name).getParent());
    Files.move(draft, descriptorFile(name), StandardCopyOption.ATOMIC_MOVE);
  }

  private void awaitDeployed(String name) {
    await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> RawClient.fetch(port, "/" + name + "/quick?id=up").status(), is(200));
  }

  private void awaitCollected(int wars) throws IOException {
    server.awaitOutput("(?s)(app: context destroyed.*?){" + wars + "}");
    String jcmd = Path.of(Build.JAVA).resolveSibling("jcmd").toString();
    await()
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(
            () -> {
              // Jetty's selector holds its last connection, and that the context it last served.
              RawClient.fetch(port, "/none");
              ServerProcess.run(
                  new ProcessBuilder(jcmd, Long.toString(server.handle().pid()), "GC.run")
                      .directory(directory.toFile()));
              assertThat(
                  server.matches("unloading class (\\S*\\.GracefulExitFilter) ").size(), is(wars));
            });
  }
}
