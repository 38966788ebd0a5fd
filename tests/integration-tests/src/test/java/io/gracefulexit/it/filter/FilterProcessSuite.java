package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.PoolListener;
import io.gracefulexit.it.app.SlowStartServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

/** What the filter adds to {@link ProcessSuite}, on a distribution that has no module. */
abstract class FilterProcessSuite extends ProcessSuite {
  @Test
  void isNotReadyUntilTheServletsHaveStartedAndClosesResourcesAfterTheLastRequest()
      throws Exception {
    war.listener(PoolListener.class)
        .xml(
            "<servlet><servlet-name>slow</servlet-name><servlet-class>%s</servlet-class><load-on-startup>2</load-on-startup></servlet>"
                .formatted(SlowStartServlet.class.getName()));
    server = ServerProcess.start(command("adminPort=0"));
    int admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    server.awaitOutput("app: starting");
    assertThat(RawClient.fetch(admin, "/ready").status(), is(503));
    Files.createFile(directory.resolve("go"));
    port = awaitPort();
    assertThat(RawClient.fetch(admin, "/ready").status(), is(200));
    RawClient upload = unfinishedUpload();

    server.signal("TERM");
    server.awaitOutput("Still waiting");

    assertThat(server.output().contains("pool closed"), is(false));
    finishDuringTheDrain(upload);
    assertExit(
        0, "app: pool closed", "clean, exit code 0", "cleanup: resource pool", "app: destroyed");
  }

  @Test
  void requestThatCallsSystemExitIsNotWaitedFor() throws Exception {
    start();

    assertThat(RawClient.fetch(port, "/exit?code=7&id=a").text(), is("done a"));

    assertExit(7);
  }
}
