package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.CrowdSuite;
import io.gracefulexit.testkit.LineLogger;
import jakarta.websocket.Session;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.catalina.servlets.DefaultServlet;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.websocket.Constants;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class EmbeddedCrowdTest extends CrowdSuite {
  private static final int FILE_BYTES = 16 << 20;

  private final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  @TempDir Path files;

  @Override
  protected int startServer() throws Exception {
    tomcat.addEndpoints(container -> container.addEndpoint(feedEndpoint()));
    return tomcat.start(exit);
  }

  /** By default, Tomcat allows a peer 30 s to answer the close, and 20 s to take a frame. */
  @Override
  protected void opened(Session session) {
    session.getUserProperties().put(Constants.SESSION_CLOSE_TIMEOUT_PROPERTY, 100L);
    session.getUserProperties().put(Constants.BLOCKING_SEND_TIMEOUT_PROPERTY, 100L);
  }

  @ParameterizedTest
  @ValueSource(ints = {1000, 1001})
  void webSocketPeerThatReadsForLongerThanTomcatsTimeoutsGetsEverything(int code) throws Exception {
    options.webSocketCloseCode(code);
    tomcat.context.setBackgroundProcessorDelay(1);
    tomcat.listen().setProperty("connectionTimeout", "1500");
    start();
    RawWebSocket socket = flood(slowReader(FLOOD_BYTES / 4));

    drain();

    assertThat(socket.read().length(), is(FLOOD_BYTES));
    assertThat(socket.read(), is("close " + code));
    assertClean(0, 0, 0);
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "Only Linux shows what a client has received")
  void webSocketPeerThatReadsNothingForAnIdleTimeoutIsGivenUpOnAndNamed() throws Exception {
    List<String> log = new CopyOnWriteArrayList<>();
    options.logger(new LineLogger(log::add));
    tomcat.listen().setProperty("connectionTimeout", "1500");
    start();
    flood(stalledReader());

    drain();

    assertClean(0, 0, 0);
    assertThat(log, hasItem(containsString("Giving up on")));
  }

  @Test
  void fileThatNio2SendsAfterItsRequestReachesASlowReader() throws Exception {
    startNio2WithAFile();
    RawClient client = slowReader(FILE_BYTES / 2);
    RawResponse head = client.get("/files/large.bin").readHead();
    awaitInFlight(0);

    drain();

    assertThat(client.readBody(head).body().length, is(FILE_BYTES));
    assertClean(0, 0, 0);
  }

  @Test
  void fileThatNio2HasNotSentAtTheDeadlineGivesOne() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(2));
    startNio2WithAFile();
    connect().get("/files/large.bin").readHead();

    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().toString(), containsString("1 unread response"));
  }

  private void startNio2WithAFile() throws Exception {
    Files.write(
        Files.createDirectory(files.resolve("files")).resolve("large.bin"), new byte[FILE_BYTES]);
    tomcat.context.setDocBase(files.toString());
    Tomcat.addServlet(tomcat.context, "files", new DefaultServlet());
    tomcat.context.addServletMappingDecoded("/files/*", "files");
    tomcat.listen("org.apache.coyote.http11.Http11Nio2Protocol", 0);
    start();
  }
}
