package io.gracefulexit.it.process;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** An annotated endpoint's {@code onMessage} in a real process that gets a real signal. */
@Tag("long")
@ParameterizedClass(name = "{0} on {1}")
@CsvSource({
  "module, Jetty",
  "module, previous Jetty",
  "module, oldest Jetty",
  "listener, Tomcat",
  "listener, previous Tomcat",
  "filter, Tomcat",
  "filter, previous Jetty"
})
class WebSocketCallbackProcessTest {
  @Parameter(0)
  String adapter;

  @Parameter(1)
  String container;

  @TempDir Path directory;
  private ServerProcess server;
  private RawClient client;

  private RawWebSocket start(String... options) throws Exception {
    boolean filter = adapter.equals("filter");
    TestWar war = filter ? new TestWar().filter(options) : new TestWar();
    int port;
    if (container.endsWith("Tomcat")) {
      TomcatBase base =
          new TomcatBase(
              directory, container.equals("Tomcat") ? Build.TOMCAT : Build.PREVIOUS_TOMCAT);
      war.writeTo(base.webapp("ROOT"));
      server = (filter ? base : base.withListener(options)).start();
      port = TomcatBase.port(server);
    } else {
      JettyBase base =
          new JettyBase(
              directory,
              switch (container) {
                case "Jetty" -> Build.JETTY;
                case "previous Jetty" -> Build.PREVIOUS_JETTY;
                default -> Build.OLDEST_JETTY;
              },
              (filter ? "" : "graceful-exit,") + "ee10-deploy,ee10-websocket-jakarta");
      war.writeTo(directory.resolve("webapps/ROOT"));
      server = (filter ? base : base.options(options)).start();
      port = JettyBase.port(server);
    }
    client = RawClient.connect(port);
    return RawWebSocket.open(client, "/slow?" + adapter);
  }

  private void assertExit(int code, String... logged) throws Exception {
    int actual = server.awaitExit(Duration.ofSeconds(20));
    assertThat(server.output(), actual, is(code));
    assertThat(server.output(), stringContainsInOrder(logged));
    assertThat(server.output(), not(containsString("Can't")));
  }

  @AfterEach
  void endProcess() throws IOException {
    if (client != null) {
      client.close();
    }
    if (server != null) {
      server.close();
    }
  }

  @Test
  void callbackThatWorksForNineSecondsEndsAndItsReplyPrecedesTheClose() throws Exception {
    RawWebSocket socket = start().send("9000");
    server.awaitOutput("app: message began");

    server.signal("TERM");

    assertThat(socket.read(), is("done 9000"));
    assertThat(socket.read(), is("close 1001"));
    assertExit(0, "app: message ended", "app: destroyed");
  }

  @Test
  void streamingCallbackAtTheDeadlineGivesOneAndIsNamedWithItsStack() throws Exception {
    start("suicideTimeout=2s").sendBinary("600000");
    server.awaitOutput("app: message began");

    server.signal("TERM");

    assertExit(1, "straggler: WebSocket /slow", "SlowSocket.work");
  }

  @Test
  void callbackThatCallsSystemExitIsNotWaitedForAndCountsAsCut() throws Exception {
    start().send("exit");

    assertExit(1, "forced, exit code 1", "1 cut");
  }
}
