package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.ServerProcess;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Work that an answered request has handed off, in a Spring Boot process. */
@Tag("long")
class HandOffTest extends BootFixture {
  private static final String NO_LOOK = "graceful-exit.background-grace=0";

  HandOffTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }

  @Test
  void lastLookFindsThreadsOfEveryKind() throws Exception {
    start(boot(true).set("app.hand-offs=true").fatJarCommand());
    for (String way : List.of("reactor", "common", "thread")) {
      RawClient.fetch(port, "/hand?ms=9000&to=" + way);
    }
    server.signal("TERM");
    assertExit(0, "app: thread ended", "app: destroy began", "clean");
    assertThat(
        server.matches("app: (\\w+) ended"),
        containsInAnyOrder("common", "reactor", "thread", "destroy"));
    assertThat(server.matches("Still waiting for (.*);").get(0).split("thread ").length, is(4));
  }

  @Test
  void springApplicationExitTakesTheLastLook() throws Exception {
    start("app.hand-offs=true", "app.loop-ms=500");
    RawClient.fetch(port, "/hand?ms=3000&to=common");
    connect().get("/stop?by=exit");
    assertExit(0, "app: common ended", "app: destroy began", "app: epilogue ended", "clean");
  }

  @ParameterizedTest
  @CsvSource({"single,a task of single", "configured,a task of the scheduler"})
  void executorIsWaitedForExactly(String way, String named) throws Exception {
    start("app.hand-offs=true", "app.configured-scheduler=true", NO_LOOK);
    RawClient.fetch(port, "/hand?ms=7000&to=" + way);
    RawClient.fetch(port, "/hand?ms=500&to=" + way);
    server.signal("TERM");
    assertExit(0, named, way + " ended", way + " ended", "app: destroy began");
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 2000})
  void quartzJobFinishesAlsoIfItsRequestOutlastsTheStandby(long after) throws Exception {
    start(boot(true).with(BootJars.QUARTZ).main("WithQuartz").set(NO_LOOK).command());
    RawClient request =
        connect().send(RawClient.head("GET", "/quartz?after=" + after, "Connection: close"));
    server.awaitOutput(after == 0 ? "app: export began" : "app: request began");
    server.signal("TERM");
    assertThat(request.read().text(), is("queued"));
    assertExit(0, "Quartz job export", "app: export ended", "app: destroy began");
  }

  @ParameterizedTest
  @CsvSource({
    BootJars.THREE + ", 12, 6s, app.launcher-waits=0, 0, COMPLETED",
    BootJars.THREE + ", 12, 1s, app.launcher-waits=60000, 0, COMPLETED",
    BootJars.THREE + ", 2000, 2s, app.launcher-waits=0, 1, STOPPED",
    BootJars.FOUR + ", 2000, 2s, app.in-main=true, 1, STOPPED"
  })
  void batchJobGetsItsTimeAndThenStopsAfterAChunk(
      String version, int items, String phase, String launch, int code, String status)
      throws Exception {
    server =
        ServerProcess.start(
            new Boot(
                    version,
                    directory,
                    BootJars.STARTER,
                    BootJars.BATCH,
                    BootJars.DATABASE,
                    BootJars.ACTUATOR)
                .compiledMain("WithBatch")
                .set("spring.main.web-application-type=none", "app.items=" + items, NO_LOOK)
                .set("spring.lifecycle.timeout-per-shutdown-phase=" + phase, launch)
                .command());
    server.awaitOutput("app: chunk began");
    server.signal("TERM");
    assertExit(code, "status: [" + status + "]", "EXITED");
    assertThat(
        server.matches("app: chunk (ended)"), hasSize(server.matches("app: chunk (began)").size()));
  }

  @ParameterizedTest
  @ValueSource(strings = {BootJars.THREE, BootJars.FOUR})
  void stompReplyGoesOutBeforeTheSocketCloses(String version) throws Exception {
    start(
        new Boot(version, directory, BootJars.STARTER, BootJars.TOMCAT, BootJars.STOMP)
            .main("WithStomp")
            .command());
    RawWebSocket socket = RawWebSocket.open(connect(), "/stomp");
    socket.send("CONNECT\naccept-version:1.2\n\n\0");
    assertThat(socket.read(), containsString("CONNECTED"));
    socket.send("SUBSCRIBE\nid:1\ndestination:/topic/order\n\n\0");
    socket.send("SEND\ndestination:/order\n\n\0");
    server.awaitOutput("app: order began");
    server.signal("TERM");
    assertThat(socket.read(), containsString("confirmed"));
    assertThat(socket.read(), is("close 1001"));
    assertExit(0, "clean");
  }

  @ParameterizedTest
  @CsvSource({"3000, 0, app: main ended", "600000, 1, straggler: thread main"})
  void mainOfAnApplicationWithNoWebServerFinishesOrMakesTheCodeOne(
      long millis, int code, String logged) throws Exception {
    server =
        ServerProcess.start(
            new Boot(BootJars.FOUR, directory, BootJars.STARTER)
                .set("spring.main.web-application-type=none", "app.main-ms=" + millis)
                .set("graceful-exit.background-grace=5s")
                .command());
    server.awaitOutput("app: main began");
    server.signal("TERM");
    assertExit(code, logged);
  }
}
