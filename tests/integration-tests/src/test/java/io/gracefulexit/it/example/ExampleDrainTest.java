package io.gracefulexit.it.example;

import static io.gracefulexit.it.client.RawClient.fetch;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.example.Deployment.Container;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Execution(ExecutionMode.CONCURRENT)
class ExampleDrainTest {
  @TempDir Path base;

  @ParameterizedTest
  @EnumSource(names = {"JETTY_WITH_MODULE", "JETTY", "TOMCAT_WITH_LISTENER", "TOMCAT"})
  @Tag("long")
  void sigtermFinishesEveryKindOfWorkAndTheOrderOutlivesIt(Container container) throws Exception {
    try (Deployment deployment = new Deployment(container, base, "shop")) {
      int admin = Build.freePort();
      ServerProcess server = deployment.start("-DgracefulExit.adminPort=" + admin);
      SampleWork.assertFinishedAtSigterm(server, deployment.port(), "/shop", admin);

      assertThat(server.output(), server.awaitExit(), is(0));
      assertThat(
          server.matches(
              "(Writing order|DRAINING \\(SIGTERM|Committed order|orders - Shutdown completed"
                  + "|EXITED \\(SIGTERM\\): clean|cleanup: resource pool)"),
          contains(
              "Writing order",
              "DRAINING (SIGTERM",
              "Committed order",
              "orders - Shutdown completed",
              "EXITED (SIGTERM): clean",
              "cleanup: resource pool"));
      assertThat(server.matches("(.*(WARN|SEVERE|Exception).*)"), is(empty()));

      deployment.start();
      assertThat(fetch(deployment.port(), "/shop/orders").text(), is("1: tea\n"));
    }
  }

  /** With the signals left alone, the drain runs in a shutdown hook, beside any hook of H2's. */
  @Test
  void anOrderIsCommittedWhileTheShutdownHooksRun() throws Exception {
    try (Deployment deployment = new Deployment(Container.JETTY_WITH_MODULE, base, "ROOT")) {
      ServerProcess server = deployment.start("-DgracefulExit.signals=none");
      try (RawClient order = RawClient.connect(deployment.port())) {
        order.send(Forms.request("/orders?ms=3000", "item=tea"));
        server.awaitOutput("Writing order 1");
        server.signal("TERM");

        assertThat(order.read().summary(), is("201 Saved order 1: tea, close"));
      }
    }
  }

  @Test
  void anOrderCutByAKillIsNotInTheChosenFolderButAnAnsweredOneIs(@TempDir Path folder)
      throws Exception {
    try (Deployment deployment = new Deployment(Container.BARE_JETTY, base, "ROOT")) {
      ServerProcess server = deployment.start("-Dexample.data=" + folder.resolve("my data"));
      try (RawClient order = RawClient.connect(deployment.port())) {
        order.send(Forms.request("/orders?ms=60000", "item=cut"));
        server.awaitOutput("Writing order 1");
        assertThat(Forms.post(deployment.port(), "/orders", "item=answered").status(), is(201));
        server.close();
      }
      deployment.start("-Dexample.data=" + folder.resolve("my data"));

      assertThat(fetch(deployment.port(), "/orders").text(), is("2: answered\n"));
      assertThat(Files.exists(folder.resolve("my data/orders.mv.db")), is(true));
      assertThat(Files.exists(base.resolve("data")), is(false));
    }
  }

  @Test
  void aFolderThatH2WouldReadAsSettingsIsRefusedByName() throws Exception {
    try (Deployment deployment = new Deployment(Container.BARE_JETTY, base, "ROOT")) {
      ServerProcess server = deployment.launch("-Dexample.data=" + base.resolve("a;b"));

      assertThat(
          server.awaitOutput("H2 can't open a path with a semicolon: (.*)\\. Set").group(1),
          is(base.resolve("a;b/orders").toString()));
    }
  }
}
