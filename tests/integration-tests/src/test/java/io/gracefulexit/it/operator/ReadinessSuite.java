package io.gracefulexit.it.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.app.FailingListener;
import io.gracefulexit.it.app.JmxServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TestWar;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Readiness on a server that looks for added and removed applications every second. */
abstract class ReadinessSuite extends OperatorSuite {
  @Test
  @Tag("long")
  void readinessFollowsThePresentStateAndSaysWhy() throws Exception {
    startWithAdminPort();
    deploy("broken", new TestWar().listener(FailingListener.class));
    awaitProbe("503 not ready: an application failed");
    undeploy("broken");
    awaitProbe("200 ready");
    undeploy("ROOT");
    awaitProbe("503 not ready: nothing deployed");
    deploy("broken", new TestWar().listener(FailingListener.class));
    awaitProbe("503 not ready: an application failed");
    deploy("shop", new TestWar().servlet(JmxServlet.class, "/jmx"));
    await().atMost(PROMPT).until(() -> RawClient.fetch(port, "/shop/quick?id=a").status(), is(200));
    awaitProbe("503 not ready: an application failed");
    undeploy("broken");
    awaitProbe("200 ready");
    connect().get("/shop/jmx?operation=stop&name=" + URLEncoder.encode(applicationBeans(), UTF_8));
    awaitProbe("503 not ready: nothing deployed");
  }

  /** A pattern for the JMX names of applications. */
  protected abstract String applicationBeans();

  private void deploy(String name, TestWar application) throws IOException {
    Path draft = directory.resolve("draft");
    application.writeTo(draft);
    Files.move(draft, directory.resolve("webapps").resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }

  /** Waits until the server would notice that an application is gone. */
  protected void awaitDeployer() {}

  private void undeploy(String name) throws IOException {
    awaitDeployer();
    Files.move(
        directory.resolve("webapps").resolve(name),
        Files.createTempDirectory(directory, "removed").resolve(name));
  }

  private void awaitProbe(String answer) throws IOException {
    try {
      await()
          .atMost(PROMPT)
          .until(() -> RawClient.fetch(port, "/ready").summary(), startsWith(answer));
    } catch (RuntimeException e) {
      throw new AssertionError(e.getMessage() + "\n" + server.output(), e);
    }
    assertThat(get("/ready").summary(), is(answer + ", close"));
  }
}
