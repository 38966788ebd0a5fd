package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.WebSocketCallbackSuite;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.ee10.websocket.jakarta.server.config.JakartaWebSocketServletContainerInitializer;
import org.eclipse.jetty.util.VirtualThreads;
import org.eclipse.jetty.websocket.api.Callback;
import org.eclipse.jetty.websocket.api.Session;
import org.eclipse.jetty.websocket.api.annotations.OnWebSocketMessage;
import org.eclipse.jetty.websocket.api.annotations.WebSocket;
import org.eclipse.jetty.websocket.server.WebSocketUpgradeHandler;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The module's WebSocket callbacks, with what only Jetty has: its own API, and HTTP/2. On a JDK
 * with virtual threads, the callbacks run on those.
 */
public class ModuleCallbackTest extends WebSocketCallbackSuite {
  private final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();

  /** Jetty's own API. "stop" stops the server. */
  @WebSocket
  public class Whole {
    @OnWebSocketMessage
    public void text(Session session, String text) throws Exception {
      if (text.equals("stop")) {
        try {
          jetty.server.stop();
        } finally {
          stopped.complete(null);
        }
      } else {
        session.sendText(work(text), Callback.NOOP);
      }
    }
  }

  /** Jetty's own API, on another thread than the one that reads the socket. */
  @WebSocket
  public class Streaming {
    @OnWebSocketMessage
    public void text(Session session, Reader in) throws IOException {
      session.sendText(work(new BufferedReader(in).readLine()), Callback.NOOP);
    }
  }

  @Override
  protected int startServer() throws Exception {
    JakartaWebSocketServletContainerInitializer.configure(
        jetty.context, (context, container) -> addEndpoints(container));
    jetty.server.insertHandler(
        WebSocketUpgradeHandler.from(
            jetty.server,
            container -> {
              container.addMapping("/whole", (request, response, callback) -> new Whole());
              container.addMapping("/streaming", (request, response, callback) -> new Streaming());
            }));
    if (VirtualThreads.areSupported()) {
      jetty.pool.setVirtualThreadsExecutor(VirtualThreads.getDefaultVirtualThreadsExecutor());
    }
    jetty.listenForCleartextHttp2();
    return jetty.start(exit);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/whole", "/streaming"})
  void callbackOfJettysOwnApiIsWaitedFor(String path) throws Exception {
    start();
    RawWebSocket socket = open(path).send("pause");
    awaitBegan("pause");
    drain();

    releaseOnceTheDrainHasWaited();

    assertReplyThenClose(socket, "done pause");
  }

  @Test
  void callbackOverHttp2IsWaitedFor() throws Exception {
    start();
    RawHttp2 client = new RawHttp2(connect()).openWebSocket(1, "/annotated?open");
    awaitBegan("pause in open");
    drain();

    releaseOnceTheDrainHasWaited();

    String next;
    do {
      next = client.next();
    } while (next.startsWith("GOAWAY"));
    assertThat(next, matchesPattern("(?s)1: 200 \\x81.done pause in open\\x88.\\x03\\xe9.*"));
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void callbackThatStopsTheServerIsNotWaitedFor() throws Exception {
    start();

    assertThat(open("/whole").send("stop").read(), is("close 1001"));

    stopped.get(20, TimeUnit.SECONDS);
  }
}
