package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Spring MVC's event streams and long polls, in a real process. */
@Tag("long")
class StarterStreamTest {
  @Nested
  class Boot3OnTomcat extends OnServer {
    Boot3OnTomcat() {
      super(BootJars.THREE, BootJars.TOMCAT);
    }

    @Test
    void oldAnswerThatStillFlowsEndsWhole() throws Exception {
      start(boot(true).main("Streams").command());
      RawClient client = connect().get("/answer");
      server.awaitOutput("app: event 21\n");

      server.signal("TERM");

      assertThat(client.read().text(), matchesPattern("(data:\\d+\n\n){25}"));
      assertExit(0, "clean, exit code 0");
    }
  }

  @Nested
  class Boot4OnJetty extends OnServer {
    Boot4OnJetty() {
      super(BootJars.FOUR, BootJars.JETTY);
    }
  }

  abstract static class OnServer extends BootFixture {
    OnServer(String version, BootJars container) {
      super(version, container);
    }

    private RawClient waiting(String name, String accept) throws IOException {
      RawClient client = connect().send(RawClient.head("GET", "/" + name, "Accept: " + accept));
      server.awaitOutput("app: started " + name);
      return client;
    }

    @Test
    void requestsThatHaveSentNothingEndSoThatTheirClientsComeBack() throws Exception {
      start(boot(true).main("Streams").set("graceful-exit.subscription-paths=/poll").command());
      List<RawClient> streams =
          List.of(
              waiting("silent", "text/event-stream"), waiting("listening", "text/event-stream"));
      RawClient poll = waiting("poll", "*/*");

      server.signal("TERM");

      RawResponse rejection = poll.read();
      assertThat(rejection.status(), is(503));
      assertThat(
          rejection.header("Content-Type"), matchesPattern("(?i)text/plain; ?charset=utf-8"));
      for (RawClient stream : streams) {
        RawResponse response = stream.read();
        assertThat(response.status() + response.text(), is("200"));
        assertThat(response.header("Content-Type"), startsWith("text/event-stream"));
      }
      // The streams get 5 s from their start, and not the starter's whole grace.
      assertExit(0, "clean, exit code 0", "ended: 3 event streams");
      assertThat(server.output(), matchesPattern("(?s).*; DRAINING (\\d+ms|\\d(\\.\\d)?s),.*"));
      assertThat(server.output(), not(containsString(" ERROR ")));
    }

    @Test
    void resultOfARunningRequestArrivesOnAnOldStream() throws Exception {
      start(boot(true).main("Streams").set("graceful-exit.event-stream-grace=0").command());
      RawClient stream = connect().get("/session");
      RawResponse head = stream.readHead();
      RawClient call = connect().send(RawClient.head("POST", "/call", "Content-Length: 0"));
      server.awaitOutput("app: call began");

      server.signal("TERM");

      assertThat(call.read().status(), is(200));
      assertThat(
          stream.readBody(head).text(), matchesPattern("data: ?endpoint\n\ndata: ?result\n\n"));
      assertExit(0, "clean, exit code 0");
    }
  }
}
