package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The last look raises no false alarm on the examples that come with Tomcat. */
@Tag("long")
class TomcatExamplesTest {
  private static final List<String> PAGES =
      List.of(
          "servlets/servlet/SessionExample",
          "jsp/jsp2/el/basic-arithmetic.jsp",
          "async/async0",
          "async/async2");

  @TempDir Path directory;

  /** The snake and the drawing board each start a timer, and the stock ticker starts a loop. */
  @Test
  void exitIsCleanWithNoWaitForTheirTimersAndLoops() throws Exception {
    // A thread that is taken for work would hold the exit for longer than the test waits.
    TomcatBase base = new TomcatBase(directory).withListener("backgroundGrace=120s");
    copy(
        Build.distribution("apache-tomcat-" + Build.TOMCAT).resolve("webapps/examples"),
        base.webapp("examples"));
    try (ServerProcess tomcat = base.start()) {
      int port = TomcatBase.port(tomcat);
      for (String page : PAGES) {
        assertThat(page, RawClient.fetch(port, "/examples/" + page).status(), is(200));
      }
      try (RawClient snake = RawClient.connect(port);
          RawClient board = RawClient.connect(port);
          RawClient ticker = RawClient.connect(port)) {
        assertThat(
            RawWebSocket.open(snake, "/examples/websocket/snake").read(), containsString("join"));
        RawWebSocket.open(board, "/examples/websocket/drawboard").read();
        assertThat(ticker.get("/examples/async/stockticker").readHead().status(), is(200));
      }

      tomcat.signal("TERM");

      int code = tomcat.awaitExit();
      assertThat(tomcat.output(), code, is(0));
      assertThat(tomcat.output(), not(containsString("Still waiting for thread")));
      assertThat(tomcat.output(), not(containsString("Illegal access")));
    }
  }

  private static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(from.relativize(file)));
      }
    }
  }
}
