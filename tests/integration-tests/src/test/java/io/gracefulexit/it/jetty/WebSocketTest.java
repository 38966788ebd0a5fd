package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.WebSocketSuite;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.ee10.websocket.jakarta.server.config.JakartaWebSocketServletContainerInitializer;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.websocket.api.Callback;
import org.eclipse.jetty.websocket.api.Session;
import org.eclipse.jetty.websocket.server.WebSocketUpgradeHandler;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WebSocketTest extends WebSocketSuite {
  private static final int QUEUED = 300;

  private final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));
  private final JettySocket own = new JettySocket();

  /** Jetty's own API. "flood" queues more than the socket's buffers hold. */
  public static class JettySocket implements Session.Listener.AutoDemanding {
    final Queue<Integer> closeCodes = new ConcurrentLinkedQueue<>();
    volatile Session session;
    volatile boolean flooded;

    @Override
    public void onWebSocketOpen(Session opened) {
      opened.setIdleTimeout(Duration.ofMinutes(5));
      session = opened;
    }

    @Override
    public void onWebSocketText(String text) {
      if (text.equals("flood")) {
        for (int i = 0; i < QUEUED; i++) {
          session.sendText(i + " " + "x".repeat(50_000), Callback.NOOP);
        }
        flooded = true;
      } else if (!text.equals("quiet")) {
        session.sendText(text, Callback.NOOP);
      }
    }

    @Override
    public void onWebSocketClose(int code, String reason, Callback callback) {
      closeCodes.add(code);
      callback.succeed();
    }
  }

  @Override
  protected int startServer() throws Exception {
    JakartaWebSocketServletContainerInitializer.configure(
        jetty.context, (context, container) -> container.addEndpoint(jakartaEndpoint()));
    jetty.server.insertHandler(
        WebSocketUpgradeHandler.from(
            jetty.server,
            container -> container.addMapping("/own", (request, response, callback) -> own)));
    jetty.listenForCleartextHttp2();
    return jetty.start(exit);
  }

  @Override
  protected String ownPath() {
    return "/own";
  }

  @ParameterizedTest
  @CsvSource({"/jakarta, 1001", "/own, 1012", "/own, 1000"})
  void socketGetsTheConfiguredCodeAndOnCloseRunsBeforeTheDrainEnds(String path, int code)
      throws Exception {
    options.webSocketCloseCode(code).lastRequestWindow(LONG_WINDOW);
    start();
    RawWebSocket socket = open(path);
    drain();

    assertThat(socket.read(), is("close " + code));
    socket.sendClose(code);

    assertClean(0, 0, 0);
    assertThat(path.equals("/own") ? own.closeCodes : jakarta.closeCodes(), contains(code));
  }

  @Test
  void queuedMessagesGoOutBeforeTheCloseEvenToASlowAndTalkativePeer() throws Exception {
    start();
    RawWebSocket socket = openNarrow().send("flood");
    soon().until(() -> own.flooded);
    drain();
    Thread.sleep(1000);

    for (int i = 0; i < QUEUED; i++) {
      assertThat(socket.read(), startsWith(i + " "));
      if (i == QUEUED - 8) {
        Thread.sleep(1000);
        socket.send("quiet");
      }
    }

    assertThat(socket.read(), is("close 1001"));
    assertClean(0, 0, 0);
  }

  @Test
  void peerThatIsBehindGetsItsCloseThoughTheApplicationSendsOn() throws Exception {
    start();
    RawWebSocket socket = openNarrow();
    soon().until(() -> own.session != null);
    own.session.sendText("x".repeat(500_000), Callback.NOOP);
    drain();
    Callback.Completable sent;
    do {
      Thread.sleep(100);
      sent = new Callback.Completable();
      own.session.sendText("tick", sent);
    } while (sent.handle((done, closed) -> closed == null).get());
    Thread.sleep(1000);

    socket.send("quiet");

    StringBuilder all = new StringBuilder();
    while (all.indexOf("close 1001") < 0) {
      all.append(socket.read());
    }
    assertThat(all.lastIndexOf("x"), is(499_999));
    socket.sendClose(1001);
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  /** With a fixed buffer, what the peer has not read stays on the server's side. */
  private RawWebSocket openNarrow() throws IOException {
    Socket narrow = closeAfter(new Socket());
    narrow.setReceiveBufferSize(64 * 1024);
    narrow.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    return RawWebSocket.open(RawClient.over(narrow), "/own");
  }

  @Test
  void listenerSendsALastMessageFirst() throws Exception {
    start();
    RawWebSocket socket = open("/own");
    CompletableFuture<Void> slowListener =
        new CompletableFuture<Void>().completeOnTimeout(null, 500, TimeUnit.MILLISECONDS);
    exit.addListener(
        phase -> {
          if (phase == Phase.DRAINING) {
            slowListener.join();
            own.session.sendText("bye", Callback.NOOP);
          }
        });
    drain();

    assertThat(List.of(socket.read(), socket.read()), contains("bye", "close 1001"));
  }

  @Test
  void socketThatClosesDuringItsUpgradeHoldsNothingUp() throws Exception {
    options.disconnectWebSockets(false).suicideTimeout(Duration.ofSeconds(5));
    // The request log runs between the 101 and the upgrade.
    jetty.server.setRequestLog(
        (request, response) -> closeAndAwait(request.getConnectionMetaData().getConnection()));
    start();
    RawWebSocket.open(connect(), "/own");
    soon().until(() -> own.session != null);
    drain();

    assertClean(0, 0, 0);
  }

  private static void closeAndAwait(Connection connection) {
    CompletableFuture<Void> closed = new CompletableFuture<>();
    connection.addEventListener(
        new Connection.Listener() {
          @Override
          public void onClosed(Connection same) {
            closed.complete(null);
          }
        });
    connection.getEndPoint().close();
    closed.join();
  }

  @Test
  void socketOverHttp2GetsItsCloseFrame() throws Exception {
    start();
    RawHttp2 client = new RawHttp2(connect()).openWebSocket(1, "/own");
    soon().until(() -> own.session != null);
    drain();

    String next;
    do {
      next = client.next();
    } while (next.startsWith("GOAWAY"));

    // The opcode, the length, and 1001.
    assertThat(next, matchesPattern("(?s)1: 200 \\x88.\\x03\\xe9.*"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
    assertThat(own.closeCodes, hasSize(1));
  }
}
