package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.WebSocketSuite;
import jakarta.websocket.OnMessage;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpoint;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class EmbeddedWebSocketTest extends WebSocketSuite {
  private static final int LARGE = 8 << 20;

  final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  /** Sends one message that is larger than the socket's buffers, without waiting for it. */
  @ServerEndpoint("/flood")
  public static class Flood {
    @OnMessage
    public void flood(Session session, String text) {
      session.getAsyncRemote().sendBinary(ByteBuffer.allocate(LARGE));
    }
  }

  @Override
  protected int startServer() throws Exception {
    tomcat.addEndpoints(
        container -> {
          container.addEndpoint(jakartaEndpoint());
          container.addEndpoint(Flood.class);
        });
    return tomcat.start(exit);
  }

  @ParameterizedTest
  @ValueSource(ints = {1000, 1001, 1014, 4000})
  void socketGetsTheConfiguredCodeAndItsCloseEndsTheDrain(int code) throws Exception {
    options.webSocketCloseCode(code).lastRequestWindow(Duration.ofMinutes(10));
    start();
    RawClient client = connect();
    RawWebSocket socket = RawWebSocket.open(client, "/jakarta");
    assertThat(socket.send("hello").read(), is("hello"));
    awaitInFlight(0);
    drain();

    assertThat(socket.read(), is("close " + code));
    socket.sendClose(code);
    assertThat(client.isAtEnd(), is(true));
    client.close();

    assertClean(0, 0, 0);
    assertThat(jakarta.closeCodes(), contains(code));
    assertThat(report().ended(), is(new Report.Ended(0, 1)));
  }

  @Test
  void queuedMessageGoesOutBeforeTheCloseEvenToASlowAndTalkativePeer() throws Exception {
    start();
    RawWebSocket socket = RawWebSocket.open(connect(), "/flood").send("go");
    Thread.sleep(300);
    drain();
    Thread.sleep(1500);

    socket.send("never runs");

    assertThat(socket.read().length(), is(LARGE));
    assertThat(socket.read(), is("close 1001"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }
}
