package io.gracefulexit.it.jetty;

import static io.gracefulexit.it.client.RawHttp2.FIRST_GOAWAY;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.Phase;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.suite.Http2Suite;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class Http2Test extends Http2Suite {
  private final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));
  private long idleTimeout = 30_000;

  @Override
  protected int startServer() throws Exception {
    if (protocol.equals("h2")) {
      jetty.listenSecurely().setIdleTimeout(idleTimeout);
    } else {
      jetty.listenForCleartextHttp2().setIdleTimeout(idleTimeout);
    }
    return jetty.start(exit);
  }

  @Test
  void asyncTaskWhoseClientLeftBeforeTheDrainIsWaitedFor() throws Exception {
    start();
    RawHttp2 client = open().get(3, "/async-task?id=a");
    awaitStarted("a task");
    // Jetty ends the request only for a reset that comes after its dispatch has returned.
    soon().until(() -> !isIn(".ServletChannel", "handle"));
    client.cancel(3);
    awaitInFlight(0);
    drain();
    Thread.sleep(1000);

    assertThat(exit.phase(), is(Phase.DRAINING));
    app.release("a");
    assertClean(0, 0, 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void streamMayBeQuietPastTheIdleTimeoutAsWhileServing(boolean clientGoesAway) throws Exception {
    idleTimeout = 1500;
    start();
    RawHttp2 client = open().get(3, "/blocking?id=a");
    awaitStarted("a");
    drain();
    assertThat(client.next(), is(FIRST_GOAWAY));
    if (clientGoesAway) {
      client.goAway();
    }

    Thread.sleep(2500);
    app.release("a");

    assertThat(nextResponse(client), is("3: 200 done a"));
    assertClean(1, 0, 0);
  }

  /** A standby closes idle connections as a drain does, and leaves the race open for longer. */
  @Test
  void firstRequestThatReachesTheHandlerAfterItsConnectionHasClosedNeverRuns() throws Exception {
    start();
    RawHttp2 client = new RawHttp2(connect());
    Connector connector = jetty.server.getConnectors()[0];
    CompletableFuture<EndPoint> arrived = new CompletableFuture<>();
    CompletableFuture<Void> closed = new CompletableFuture<>();
    connector
        .getConnectionFactory(HttpConnectionFactory.class)
        .getHttpConfiguration()
        .addCustomizer(
            (request, headers) -> {
              arrived.complete(request.getConnectionMetaData().getConnection().getEndPoint());
              closed.join();
              return request;
            });
    client.get(1, "/quick?id=late");
    EndPoint late = arrived.get();
    exit.standby();
    late.close();
    soon().until(() -> connector.getConnectedEndPoints().isEmpty());
    Thread.sleep(200);

    closed.complete(null);
    soon().until(() -> !isIn(".HttpChannelState$HandlerInvoker", "run"));

    assertThat(app.started(), not(hasItem("late")));
  }

  private static boolean isIn(String type, String method) {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .anyMatch(
            frame -> frame.getClassName().endsWith(type) && frame.getMethodName().equals(method));
  }
}
