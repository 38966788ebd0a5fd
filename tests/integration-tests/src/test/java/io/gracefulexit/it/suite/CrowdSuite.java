package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.client.SlowReader;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Clients that read slowly or not at all, among others that must not wait for them. */
public abstract class CrowdSuite extends EmbeddedTest {
  /** More than the buffers of a socket hold. */
  protected static final int FLOOD_BYTES = 8 << 20;

  private static final ByteBuffer FLOOD = ByteBuffer.allocate(FLOOD_BYTES);
  private static final int PIPELINED = 41;
  private static final int SMALL_RESPONSE = 16_000;

  private final AtomicInteger floods = new AtomicInteger();

  /** Whether the adapter knows which sockets are full, and so spends no thread on them. */
  protected boolean seesSockets() {
    return true;
  }

  /** Runs in each socket's {@code onOpen}. */
  protected void opened(Session session) {}

  /** Answers "flood" with {@link #FLOOD_BYTES}, and echoes any other message. */
  protected final ServerEndpointConfig feedEndpoint() {
    return ServerEndpointConfig.Builder.create(Feed.class, "/feed")
        .configurator(
            new ServerEndpointConfig.Configurator() {
              @Override
              public <T> T getEndpointInstance(Class<T> type) {
                return type.cast(new Feed());
              }
            })
        .build();
  }

  public final class Feed extends Endpoint {
    @Override
    public void onOpen(Session session, EndpointConfig config) {
      opened(session);
      session.setMaxIdleTimeout(Duration.ofMinutes(5).toMillis());
      session.addMessageHandler(
          String.class,
          text -> {
            if (text.equals("flood")) {
              session.getAsyncRemote().sendBinary(FLOOD.duplicate());
              floods.incrementAndGet();
            } else {
              session.getAsyncRemote().sendText(text);
            }
          });
    }
  }

  protected final RawClient slowReader(int bytesPerSecond) throws IOException {
    return closeAfter(
        SlowReader.connect(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), port), bytesPerSecond));
  }

  /** A client with a small buffer, from which the test reads no more than a handshake. */
  protected final RawClient stalledReader() throws IOException {
    return slowReader(Integer.MAX_VALUE);
  }

  protected final RawWebSocket flood(RawClient client) throws IOException {
    int before = floods.get();
    RawWebSocket socket = RawWebSocket.open(client, "/feed").send("flood");
    soon().until(floods::get, is(before + 1));
    awaitInFlight(0);
    return socket;
  }

  @Test
  void healthyWebSocketsAreToldWhileManyOthersHaveStoppedReading() throws Exception {
    start();
    List<RawClient> stalled = new ArrayList<>();
    List<RawWebSocket> healthy = new ArrayList<>();
    for (int i = 0; i < 16; i++) {
      for (int each = 0; each < 3; each++) {
        stalled.add(stalledReader());
        flood(stalled.get(stalled.size() - 1));
      }
      healthy.add(RawWebSocket.open(connect(), "/feed"));
      assertThat(healthy.get(i).send("hello").read(), is("hello"));
    }
    awaitInFlight(0);

    drain();

    for (RawWebSocket socket : healthy) {
      assertThat(socket.read(), is("close 1001"));
      socket.sendClose(1001);
    }
    if (seesSockets()) {
      assertThat(exit.phase(), is(Phase.DRAINING));
      soon().until(() -> ownThreads().size(), lessThan(stalled.size() / 2));
    }
    for (RawClient client : stalled) {
      client.close();
    }
    assertThat(report().toString(), report().outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "Only Linux shows what a client has received")
  void smallPipelinedResponsesThatAreUndeliveredAtTheDeadlineGiveOne() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(2));
    start();
    RawClient client = stalledReader();
    for (int i = 1; i < PIPELINED; i++) {
      client.get("/download?id=" + i + "&bytes=" + SMALL_RESPONSE);
    }
    client.get("/download?id=last&bytes=" + SMALL_RESPONSE, "Connection: close");
    awaitStarted("last");
    awaitInFlight(0);

    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().toString(), containsString("undelivered bytes"));
  }
}
