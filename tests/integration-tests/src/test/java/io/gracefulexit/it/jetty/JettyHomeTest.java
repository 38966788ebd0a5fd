package io.gracefulexit.it.jetty;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.suite.WholeServerSuite;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The built zip on a stock jetty-home. */
class JettyHomeTest extends WholeServerSuite {
  String version = Build.JETTY;

  private String modules = "graceful-exit,ee10-deploy";
  private JettyBase base;

  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    base = new JettyBase(directory, version, modules).options(options);
    war.writeTo(directory.resolve("webapps/ROOT"));
    return base.command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return JettyBase.port(server);
  }

  /** Jetty's own graceful module is added too, to show that it does not disturb the drain. */
  @Override
  protected void enableEveryProtocol() {
    modules += ",graceful,http2c,ee10-websocket-jakarta";
  }

  @Override
  protected String optionPrefix() {
    return "jetty.gracefulExit.";
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void stopPortDrainsAndTheCodeIsTrue(boolean finishes) throws Exception {
    ProcessBuilder command = command("suicideTimeout=" + (finishes ? "60s" : "1s"));
    String[] stopPort = {
      "-DSTOP.HOST=127.0.0.1", "-DSTOP.PORT=" + Build.freePort(), "-DSTOP.KEY=key"
    };
    command.command().addAll(1, List.of(stopPort));
    start(command);
    RawClient upload = unfinishedUpload();

    try (ServerProcess stop =
        base.start(stopPort[0], stopPort[1], stopPort[2], "-DSTOP.WAIT=60", "--stop")) {
      if (finishes) {
        finishDuringTheDrain(upload);
      }
      assertExit(finishes ? 0 : 1, "DRAINING (the stop port)");
      assertThat(stop.output(), stop.awaitExit(), is(0));
    }
  }

  @Test
  void signalToALauncherThatForkedDrainsItsChild() throws Exception {
    ProcessBuilder command = command();
    command.command().add("--exec");
    start(command);
    ProcessHandle child = server.handle().children().findFirst().orElseThrow();
    try {
      RawClient upload = unfinishedUpload();

      server.signal("TERM");

      await().atMost(PROMPT).until(() -> RawClient.isRefused(port));
      Thread.sleep(1500);
      assertThat(upload.send("2").read().summary(), is("200 read 2, close"));
      await().atMost(PROMPT).until(() -> !child.isAlive() || child.info().command().isEmpty());
    } finally {
      child.destroyForcibly();
    }
  }

  @Test
  void badValueIsTheFirstThingPrinted() throws Exception {
    server = ServerProcess.start(command("drainDelay=soon"));

    assertThat(server.awaitExit(), not(0));
    assertThat(server.output(), startsWith("graceful-exit: bad value \"soon\""));
  }
}
