package io.gracefulexit.it.jetty;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.app.UsesTheModule;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The built zip on a stock jetty-home. */
class JettyHomeTest extends ProcessSuite {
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

  @Test
  void withNoConnectionTheExitFollowsTheSignalAtOnce() throws Exception {
    start("lastRequestWindow=100s");

    server.signal("TERM");

    assertExit(0, "clean, exit code 0");
  }

  @Test
  void everyKindOfConnectionIsDrainedTogetherBesideJettysGracefulModule() throws Exception {
    modules += ",graceful,http2c,ee10-websocket-jakarta";
    start("webSocketCloseCode=1012", "lastRequestWindow=3s");
    RawClient upload = unfinishedUpload();
    RawWebSocket socket = RawWebSocket.open(connect(), "/socket");
    RawClient events = inFlight("/events?id=events");
    RawHttp2 http2 = new RawHttp2(connect()).get(1, "/blocking?ms=4000&id=h2");
    server.awaitOutput("app: started h2");
    RawClient silent = connect();

    server.signal("TERM");

    assertThat(socket.read(), is("close 1012"));
    socket.sendClose(1012);
    assertThat(silent.get("/quick?id=last").read().summary(), is("200 done last, close"));
    assertThat(events.read().text(), matchesPattern("(data: \\d+\n\n)+"));
    finishDuringTheDrain(upload);
    assertThat(
        List.of(http2.next(), http2.next(), http2.next()),
        containsInAnyOrder(RawHttp2.FIRST_GOAWAY, "GOAWAY 1", "1: 200 done h2"));
    assertExit(0, "app: socket closed 1012", "clean, exit code 0");
  }

  @Test
  void applicationWithNoFilterHearsPhasesAndItsResourcesCloseWhileItsClassesLoad()
      throws Exception {
    war.listener(UsesTheModule.class);
    start();
    RawClient upload = unfinishedUpload();

    server.signal("TERM");

    finishDuringTheDrain(upload);
    assertExit(
        0,
        "app: heard DRAINING",
        "app: pool closed",
        "app: destroyed",
        "clean, exit code 0",
        "resource pool");
  }

  @Test
  void largeRejectedUploadReadsItsRejection() throws Exception {
    start("performLastRequest=false", "lastRequestWindow=10s");
    RawClient client = connect();
    server.signal("TERM");
    server.awaitOutput("DRAINING");

    client
        .send(RawClient.head("POST", "/upload?id=a", "Content-Length: " + (20 << 20)))
        .send(new byte[20 << 20]);

    assertThat(client.read().status(), is(503));
    client.close();
    assertExit(0, "1 rejected");
  }

  @Test
  void systemExitFromAServletDrainsTheOthersAndKeepsItsCode() throws Exception {
    start();
    RawClient upload = unfinishedUpload();

    assertThat(connect().get("/exit?code=7&id=bye").read().text(), is("done bye"));

    finishDuringTheDrain(upload);
    assertExit(7, "clean", "2 finished");
  }

  @Test
  void systemExitDuringTheStartExitsAtOnceWithItsCode() throws Exception {
    war.servletParam("exit=7");

    server = ServerProcess.start(command("cleanupTimeout=100s"));

    assertExit(7, "clean");
  }

  @Test
  void laterCallerOfSystemExitIsNotWaitedForEither() throws Exception {
    start("lastRequestWindow=10s");
    RawClient second = connect();
    assertThat(connect().get("/exit?code=7&id=a").read().text(), is("done a"));
    server.awaitOutput("DRAINING");

    assertThat(second.get("/exit?code=8&id=b").read().text(), is("done b"));

    assertExit(7, "clean", "1 finished, 1 last");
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

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "suicideTimeout=soon | bad value \"soon\" for jetty.gracefulExit.suicideTimeout",
        "suicideTimout=5s | Did you mean jetty.gracefulExit.suicideTimeout?"
      })
  void badOptionStopsTheStart(String option, String message) throws Exception {
    server = ServerProcess.start(command(option));

    assertThat(server.awaitExit(), not(0));
    assertThat(server.output(), containsString(message));
  }
}
