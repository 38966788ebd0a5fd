package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.CloseReason;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.OnClose;
import jakarta.websocket.OnMessage;
import jakarta.websocket.OnOpen;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpoint;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a drain owes to a running WebSocket callback. Each adapter and container inherits it. */
public abstract class WebSocketCallbackSuite extends EmbeddedTest {
  /** Longer than a drain that waits for nothing. */
  private static final long PAST_THE_WINDOW_MILLIS = 900;

  /** Undertow makes annotated endpoints by itself, so they find the running test here. */
  private static volatile WebSocketCallbackSuite current;

  protected final List<String> began = new CopyOnWriteArrayList<>();
  protected final CompletableFuture<Void> mayReturn = new CompletableFuture<>();
  protected volatile Session latest;

  /** The query names the callback that is to pause. */
  @ServerEndpoint("/annotated")
  public static class Annotated {
    private final WebSocketCallbackSuite test = current;
    private String query;

    @OnOpen
    public void opened(Session session) {
      GracefulExitWebSockets.add(session);
      query = String.valueOf(session.getQueryString());
      test.latest = session;
      if (query.equals("open")) {
        session.getAsyncRemote().sendText(test.work("pause in open"));
      }
    }

    @OnMessage(maxMessageSize = 50)
    public String text(String text) {
      return test.work(text);
    }

    @OnMessage
    public String binary(InputStream bytes) throws IOException {
      return test.work(new String(bytes.readAllBytes(), StandardCharsets.UTF_8));
    }

    @OnClose
    public void closed() {
      if (query.equals("close")) {
        test.work("pause in close");
      }
    }
  }

  /** The query says which kind of handler it adds, and when. */
  public static class Programmatic extends Endpoint {
    private final WebSocketCallbackSuite test = current;

    @Override
    public void onOpen(Session session, EndpointConfig config) {
      MessageHandler.Whole<String> whole = text -> reply(session, text);
      String kind = session.getQueryString();
      if (kind.equals("before")) {
        session.addMessageHandler(String.class, whole);
      }
      GracefulExitWebSockets.add(session);
      switch (kind) {
        case "after" -> session.addMessageHandler(String.class, whole);
        case "reader" -> session.addMessageHandler(Reader.class, in -> read(session, in));
        case "parts" -> {
          StringBuilder all = new StringBuilder();
          session.addMessageHandler(
              String.class,
              (part, last) -> {
                all.append(part);
                if (last) {
                  reply(session, all.toString());
                } else {
                  test.began.add(part);
                }
              });
        }
        default -> {}
      }
      test.latest = session;
    }

    private void read(Session session, Reader in) {
      test.began.add("reading");
      try {
        reply(session, new BufferedReader(in).readLine());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    private void reply(Session session, String text) {
      String reply = test.work(text);
      if (session.isOpen()) {
        session.getAsyncRemote().sendText(reply);
      }
    }

    @Override
    public void onClose(Session session, CloseReason reason) {
      test.began.add("closed");
    }
  }

  protected final void addEndpoints(ServerContainer container) {
    current = this;
    try {
      container.addEndpoint(Annotated.class);
      container.addEndpoint(
          ServerEndpointConfig.Builder.create(Programmatic.class, "/programmatic").build());
    } catch (DeploymentException e) {
      throw new AssertionError(e);
    }
  }

  /** Stands for the application's work, which lasts until {@link #mayReturn} if it is told to. */
  protected final String work(String text) {
    began.add(text);
    if (text.startsWith("pause")) {
      mayReturn.join();
    }
    return "done " + text;
  }

  @AfterEach
  final void releaseCallbacks() {
    mayReturn.complete(null);
  }

  protected final RawWebSocket open(String target) throws IOException {
    return RawWebSocket.open(connect(), target);
  }

  protected final void awaitBegan(String text) {
    soon().until(() -> began, hasItem(text));
  }

  protected final void releaseOnceTheDrainHasWaited() throws InterruptedException {
    Thread.sleep(PAST_THE_WINDOW_MILLIS);
    assertThat(exit.phase(), is(Phase.DRAINING));
    mayReturn.complete(null);
  }

  protected final void assertReplyThenClose(RawWebSocket socket, String reply) throws Exception {
    assertThat(socket.read(), is(reply));
    assertThat(socket.read(), is("close 1001"));
    assertClean(0, 0, 0);
    assertThat(report().ended().webSockets(), is(1L));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/annotated",
        "/programmatic?before",
        "/programmatic?after",
        "/programmatic?reader"
      })
  void replyPrecedesTheCloseAndALaterMessageNeverRuns(String target) throws Exception {
    start();
    RawWebSocket socket = open(target).send("pause");
    awaitBegan("pause");
    drain();
    socket.send("late");

    releaseOnceTheDrainHasWaited();

    assertReplyThenClose(socket, "done pause");
    assertThat(began, not(hasItem("late")));
  }

  @Test
  void handlerOfAnInputStreamIsWaitedFor() throws Exception {
    start();
    RawWebSocket socket = open("/annotated").sendBinary("pause");
    awaitBegan("pause");
    drain();

    releaseOnceTheDrainHasWaited();

    assertReplyThenClose(socket, "done pause");
  }

  @Test
  void onOpenIsWaitedFor() throws Exception {
    start();
    RawWebSocket socket = open("/annotated?open");
    awaitBegan("pause in open");
    drain();

    releaseOnceTheDrainHasWaited();

    assertReplyThenClose(socket, "done pause in open");
  }

  @Test
  void onCloseIsWaitedFor() throws Exception {
    start();
    RawWebSocket socket = open("/annotated?close");
    assertThat(socket.send("hello").read(), is("done hello"));
    drain();
    awaitBegan("pause in close");

    releaseOnceTheDrainHasWaited();

    assertClean(0, 0, 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/programmatic?after", "/programmatic?reader"})
  void callbackIsWaitedForAfterItsPeerHasLeft(String target) throws Exception {
    start();
    try (RawClient client = RawClient.connect(port)) {
      RawWebSocket.open(client, target).send("pause");
      awaitBegan("pause");
    }
    drain();

    releaseOnceTheDrainHasWaited();

    assertClean(0, 0, 0);
    assertThat(began, hasItem("closed"));
  }

  @Test
  void peerThatLeftInTheMiddleOfAStreamedMessageHoldsNothingUp() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(5));
    start();
    try (RawClient client = RawClient.connect(port)) {
      RawWebSocket.open(client, "/programmatic?reader").sendFirstPart("half");
    }
    awaitBegan("closed");
    drain();

    assertClean(0, 0, 0);
  }

  @Test
  void messageThatHasBegunToArriveMayEnd() throws Exception {
    options.lastRequestWindow(Duration.ofMillis(1500));
    start();
    RawWebSocket socket = open("/programmatic?parts").sendFirstPart("first");
    awaitBegan("first");
    drain();
    Thread.sleep(200);

    socket.sendLastPart(" last");

    assertReplyThenClose(socket, "done first last");
  }

  @Test
  void chattyPeerGetsAReplyToEveryMessageThatRan() throws Exception {
    start();
    RawWebSocket socket = open("/annotated");
    CompletableFuture<Void> chatter =
        CompletableFuture.runAsync(
            () -> {
              try {
                for (int i = 0; !mayReturn.isDone(); i++) {
                  socket.send(String.valueOf(i));
                  Thread.sleep(1);
                }
              } catch (IOException | InterruptedException closed) {
                // The server has closed the connection.
              }
            });
    awaitBegan("20");
    drain();

    List<String> replies = new ArrayList<>();
    for (String next = socket.read(); !next.equals("close 1001"); next = socket.read()) {
      replies.add(next.substring("done ".length()));
    }

    assertClean(0, 0, 0);
    assertThat(replies, is(began));
    mayReturn.complete(null);
    chatter.join();
  }

  @Test
  void socketThatOnlyWritesIsNotBusy() throws Exception {
    start();
    RawWebSocket socket = open("/programmatic?none");
    soon().until(() -> latest != null);
    latest.getBasicRemote().sendText("news");
    awaitInFlight(0);
    drain();

    assertReplyThenClose(socket, "news");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/annotated?secret", "/programmatic?reader"})
  void callbackAtTheDeadlineIsAStraggler(String target) throws Exception {
    options.suicideTimeout(Duration.ofMillis(500));
    start();
    open(target).send("pause");
    awaitBegan("pause");
    exit.addListener(
        phase -> {
          if (phase == Phase.CLEANING_UP) {
            mayReturn.complete(null);
          }
        });
    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().exitCode(), is(1));
    assertThat(report().stragglers(), hasSize(1));
    Report.Straggler straggler = report().stragglers().get(0);
    assertThat(straggler.method(), is("WebSocket"));
    assertThat(straggler.path(), is(target.substring(0, target.indexOf('?'))));
    assertThat(straggler.stack(), hasItem(containsString("WebSocketCallbackSuite.work")));
  }

  @Test
  void applicationStillListsAndReplacesItsOwnHandlers() throws Exception {
    start();
    RawWebSocket socket = open("/programmatic?none");
    soon().until(() -> latest != null);
    MessageHandler.Whole<String> first = new Replier("first ");
    latest.addMessageHandler(first);
    assertThat(socket.send("a").read(), is("first done a"));
    assertThat(latest.getMessageHandlers(), contains(first));

    latest.removeMessageHandler(first);
    latest.addMessageHandler(new Replier("second "));
    socket.send("pause");
    awaitBegan("pause");
    drain();
    releaseOnceTheDrainHasWaited();

    assertReplyThenClose(socket, "second done pause");
  }

  @Test
  void limitOnTheSizeOfAMessageStillHolds() throws Exception {
    start();

    assertThat(open("/annotated").send("x".repeat(100)).read(), startsWith("close 1009"));
  }

  /** A handler with a class of its own, as a container needs in order to remove one. */
  public final class Replier implements MessageHandler.Whole<String> {
    private final String prefix;

    public Replier(String prefix) {
      this.prefix = prefix;
    }

    @Override
    public void onMessage(String text) {
      latest.getAsyncRemote().sendText(prefix + work(text));
    }
  }
}
