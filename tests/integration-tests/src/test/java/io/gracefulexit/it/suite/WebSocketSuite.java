package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.app.EchoSocket;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import jakarta.websocket.server.ServerEndpointConfig;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** WebSockets that nobody hands over, for each adapter that finds them by itself. */
public abstract class WebSocketSuite extends EmbeddedTest {
  protected final EchoSocket jakarta = new EchoSocket();

  /** The path of an echo in the server's own WebSocket API, if it has one. */
  protected String ownPath() {
    return "/jakarta";
  }

  protected final ServerEndpointConfig jakartaEndpoint() {
    return ServerEndpointConfig.Builder.create(EchoSocket.class, "/jakarta")
        .configurator(
            new ServerEndpointConfig.Configurator() {
              @Override
              public <T> T getEndpointInstance(Class<T> type) {
                return type.cast(jakarta);
              }
            })
        .build();
  }

  protected RawWebSocket open(String path) throws Exception {
    RawWebSocket socket = RawWebSocket.open(connect(), path);
    assertThat(socket.send("hello").read(), is("hello"));
    awaitInFlight(0);
    return socket;
  }

  @Test
  void peerThatNeverAnswersIsClosedAndTheExitIsClean() throws Exception {
    start();
    RawWebSocket socket = open("/jakarta");
    drain();

    assertClean(0, 0, 0);
    assertThat(socket.read(), is("close 1001"));
    assertThat(jakarta.closeCodes(), hasSize(1));
  }

  @Test
  void socketOpenedAsALastRequestIsClosedToo() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = idleConnection();
    drain();

    RawWebSocket socket = RawWebSocket.open(client, ownPath());

    assertThat(socket.read(), is("close 1001"));
    socket.sendClose(1001);
    assertClean(0, 1, 0);
  }

  @Test
  void withTheOptionOffASocketStaysOpenAndIsWaitedFor() throws Exception {
    options.disconnectWebSockets(false);
    start();
    RawWebSocket socket = open(ownPath());
    drain();
    Thread.sleep(1000);

    assertThat(socket.send("still here").read(), is("still here"));
    assertThat(exit.phase(), is(Phase.DRAINING));
    socket.sendClose(1000);
    assertClean(0, 0, 0);
  }

  @Test
  void socketLeftAtTheDeadlineIsNamed() throws Exception {
    options.disconnectWebSockets(false).suicideTimeout(Duration.ofMillis(500));
    start();
    open(ownPath());
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().awaited().get(0).name(), is("1 WebSocket"));
  }

  @Test
  void closesAreSpread() throws Exception {
    options.closeSpread(Duration.ofSeconds(3));
    start();
    List<RawWebSocket> sockets =
        List.of(open("/jakarta"), open("/jakarta"), open("/jakarta"), open("/jakarta"));
    drain();

    soon().until(() -> !jakarta.closeCodes().isEmpty());
    assertThat(jakarta.closeCodes().size(), lessThan(sockets.size()));
    for (RawWebSocket socket : sockets) {
      assertThat(socket.read(), is("close 1001"));
    }
    assertClean(0, 0, 0);
  }
}
