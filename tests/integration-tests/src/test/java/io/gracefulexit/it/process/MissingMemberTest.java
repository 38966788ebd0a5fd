package io.gracefulexit.it.process;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Takes one private member away from a real server, for each capability. One line must name the
 * loss, and the rest of the drain must work.
 */
@Tag("long")
class MissingMemberTest extends ProcessFixture {
  private String adapter;
  private String member;

  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    boolean filter = adapter.startsWith("filter");
    (filter ? war.filter() : war).servlet(WorkServlet.class, "/work/*");
    ProcessBuilder command;
    if (isTomcat()) {
      TomcatBase base = new TomcatBase(directory).withHttp2().withPort(port = Build.freePort());
      command = (filter ? base : base.withListener()).command();
    } else {
      String modules = "ee10-deploy,ee10-websocket-jakarta,http2c";
      command =
          new JettyBase(directory, Build.JETTY, filter ? modules : "graceful-exit," + modules)
              .command();
    }
    war.writeTo(directory.resolve("webapps/ROOT"));
    command.environment().put("JAVA_TOOL_OPTIONS", RenamingAgent.argument(directory, member));
    return command;
  }

  private boolean isTomcat() {
    return adapter.endsWith("Tomcat");
  }

  @Override
  protected int awaitPort() throws IOException {
    if (!isTomcat()) {
      return JettyBase.port(server);
    }
    server.awaitOutput("Server startup in");
    return port;
  }

  /** The last two columns say whether GOAWAYs, and whether WebSocket callbacks, still work. */
  @ParameterizedTest(name = "{0} without {1}")
  @CsvSource({
    "Tomcat, org/apache/coyote/#outputBuffer, only let requests finish, false, false",
    "Tomcat, org/apache/coyote/#socketWrapper, leave connections and WebSockets, false, false",
    "Tomcat, org/apache/tomcat/util/net/#serverSock, accept queues, true, true",
    "Tomcat, org/apache/coyote/http2/#maxProcessedStreamId, GOAWAYs to Tomcat, false, true",
    "Tomcat, org/apache/coyote/http2/#parser, answers the GOAWAY, true, true",
    "Tomcat, org/apache/tomcat/websocket/#wsSession, won't wait for WebSockets, true, false",
    "Tomcat, org/apache/tomcat/websocket/#payloadWritten, between the parts, true, true",
    "Jetty, org/eclipse/jetty/server/#getParser, half a request head, true, true",
    "Jetty, org/eclipse/jetty/http2/#streamsState, answers the GOAWAY, true, true",
    "Jetty, org/eclipse/jetty/websocket/core/WebSocketConnection#coreSession, its own way, true, false",
    "Jetty, org/eclipse/jetty/websocket/core/#dispatchComplete, a Reader, true, true",
    "filter on Tomcat, org/apache/tomcat/websocket/#textMsgHandler, thread stacks, false, true",
    "filter on Tomcat, org/apache/coyote/#socketWrapper, copy large static files, false, true",
    "filter on Jetty, org/eclipse/jetty/websocket/core/#dispatchComplete, a Reader, false, true"
  })
  void onlyItsCapabilityIsLost(
      String adapter, String member, String loss, boolean goAways, boolean callbacks)
      throws Exception {
    this.adapter = adapter;
    this.member = member;
    start();
    boolean filter = adapter.startsWith("filter");
    RawClient idle = connect();
    RawClient upload = unfinishedUpload();
    RawHttp2 http2 = new RawHttp2(connect()).get(1, "/work/blocking?id=stream");
    server.awaitOutput("app: started stream");
    RawWebSocket socket = RawWebSocket.open(connect(), filter ? "/slow?filter" : "/slow");
    if (callbacks) {
      socket.send("3000");
      server.awaitOutput("app: message began");
    }

    server.signal("TERM");
    server.awaitOutput("DRAINING");

    if (!filter) {
      await().until(() -> RawClient.isRefused(port));
    }
    Thread.sleep(1500);
    assertThat(upload.send("2").read().summary(), containsString("200 read 2"));
    Files.createFile(directory.resolve("stream"));
    List<String> frames = new ArrayList<>();
    while (!frames.contains("1: 200 done stream")) {
      frames.add(http2.next());
    }
    if (goAways) {
      assertThat(frames, contains(RawHttp2.FIRST_GOAWAY, "GOAWAY 1", "1: 200 done stream"));
    }
    if (callbacks) {
      assertThat(List.of(socket.read(), socket.read()), contains("done 3000", "close 1001"));
    }
    assertExit(0, "app: destroyed");
    assertThat(idle.isDropped(), is(true));
    String name = member.substring(member.indexOf('#') + 1);
    assertThat(
        server.output(),
        server.matches("graceful-exit: (.*NoSuch\\w+Exception: \\S*\\." + name + ".*)"),
        contains(containsString(loss)));
  }
}
