package io.gracefulexit.websocket;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.notNullValue;
import static org.hamcrest.Matchers.nullValue;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Options;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;

/** The rule for WebSockets in virtual time, with a transport that records what it is told. */
class OpenWebSocketsTest {
  private static final Duration WINDOW = Duration.ofSeconds(1);

  private record Timer(long due, Runnable task) {}

  private final Map<String, Object> given = new HashMap<>();
  private final Gate gate = new Gate(options(), () -> 0);
  private final Queue<Timer> timers = new PriorityQueue<>(Comparator.comparingLong(Timer::due));
  private final OpenWebSockets sockets = new OpenWebSockets(attachment());
  private Duration closeDelay = Duration.ZERO;
  private long now;

  private static final class FakeTransport implements Transport {
    final TrackedWebSocket socket;
    final List<String> told = new ArrayList<>();
    boolean reportsAnswer = true;
    Runnable onPoll = () -> {};

    FakeTransport(TrackedWebSocket socket) {
      this.socket = socket;
    }

    @Override
    public String path() {
      return "/chat";
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public void close(int code, Runnable sent) {
      told.add("close " + code);
      sent.run();
    }

    @Override
    public boolean reportsAnswer() {
      return reportsAnswer;
    }

    @Override
    public void abort() {
      told.add("abort");
    }

    @Override
    public void poll() {
      onPoll.run();
    }

    @Override
    public void released() {
      told.add("released");
    }
  }

  private Options options() {
    return Options.read("", given, Map.of(), new Properties());
  }

  private Attachment attachment() {
    return (Attachment)
        Proxy.newProxyInstance(
            Attachment.class.getClassLoader(),
            new Class<?>[] {Attachment.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "options" -> options();
                  case "gate" -> gate;
                  case "debug" -> null;
                  case "awaitsReplies" -> false;
                  case "nextCloseDelay" -> closeDelay;
                  case "after" -> {
                    long due = now + ((Duration) arguments[0]).toMillis();
                    timers.add(new Timer(due, (Runnable) arguments[1]));
                    yield new CompletableFuture<>();
                  }
                  default -> throw new UnsupportedOperationException(method.getName());
                });
  }

  private FakeTransport open() {
    return sockets.add(FakeTransport::new);
  }

  private void drain() {
    sockets.drain(WINDOW);
    pass(0);
  }

  private void pass(long millis) {
    long end = now + millis;
    while (!timers.isEmpty() && timers.peek().due <= end) {
      Timer next = timers.remove();
      now = next.due;
      next.task.run();
    }
    now = end;
  }

  @Test
  void idleSocketIsClosedAtItsTurnAndReleasedByItsAnswer() {
    closeDelay = Duration.ofMillis(500);
    FakeTransport one = open();
    drain();
    pass(499);
    one.socket.beginMessage(true).end();
    assertThat(one.told, is(empty()));
    assertThat(sockets.unfinished(), is(1));

    pass(1);
    assertThat(sockets.unfinished(), is(0));
    assertThat(sockets.isEmpty(), is(false));
    one.socket.closed();
    pass(5000);

    assertThat(one.told, contains("close 1001", "released"));
    assertThat(sockets.isEmpty(), is(true));
    assertThat(gate.ended().webSockets(), is(1L));
  }

  @Test
  void closeWaitsForTheCallbackAndNewMessagesAreRefusedMeanwhile() {
    FakeTransport busy = open();
    FakeTransport idle = open();
    RunningCallback callback = busy.socket.beginMessage(true);
    drain();

    assertThat(idle.told, contains("close 1001"));
    pass(9000);
    assertThat(busy.socket.beginMessage(true), is(nullValue()));
    assertThat(busy.told, is(empty()));
    InFlight listed = sockets.runningCallbacks().get(0);
    assertThat(listed.method() + " " + listed.path(), is("WebSocket /chat"));
    assertThat(listed.thread(), is(Thread.currentThread()));

    callback.end();
    callback.end();

    assertThat(busy.told, contains("close 1001"));
    assertThat(listed.thread(), is(nullValue()));
  }

  @Test
  void callbackOutlivesItsPeerAndNoCloseFrameIsCounted() {
    FakeTransport one = open();
    RunningCallback callback = one.socket.beginMessage(true);
    one.socket.closed();
    drain();
    assertThat(sockets.isEmpty(), is(false));

    callback.end();

    assertThat(one.told, contains("released"));
    assertThat(gate.ended().webSockets(), is(0L));
  }

  @Test
  void messageThatHasBegunMayEndButNoOtherMayBegin() {
    FakeTransport one = open();
    one.socket.beginMessage(false).end();
    drain();
    pass(999);

    RunningCallback lastPart = one.socket.beginMessage(true);
    assertThat(one.socket.beginMessage(false), is(nullValue()));
    assertThat(one.socket.beginMessage(true), is(nullValue()));
    lastPart.end();

    assertThat(one.told, contains("close 1001"));
  }

  @Test
  void halfAMessageHoldsTheCloseForTheWindowUnlessAHandlerIsReadingIt() {
    FakeTransport buffered = open();
    FakeTransport streamed = open();
    List<Runnable> queued = new ArrayList<>();
    buffered.socket.beginMessage(false).end();
    streamed.socket.beginMessage(false).end();
    streamed.socket.track(queued::add).execute(() -> {});
    drain();

    pass(1000);

    assertThat(buffered.told, contains("close 1001"));
    streamed.socket.beginMessage(true).end();
    assertThat(streamed.told, is(empty()));
    queued.get(0).run();
    assertThat(streamed.told, contains("close 1001"));
  }

  @Test
  void taskThatAnExecutorRejectsIsNoCallback() {
    FakeTransport one = open();

    assertThrows(
        RejectedExecutionException.class,
        () ->
            one.socket
                .track(
                    task -> {
                      throw new RejectedExecutionException();
                    })
                .execute(() -> {}));

    assertThat(sockets.runningCallbacks(), is(empty()));
  }

  @Test
  void silentPeerIsAbortedAndOnCloseIsStillAwaited() {
    FakeTransport one = open();
    drain();
    pass(1000);
    assertThat(one.told, contains("close 1001", "abort"));

    RunningCallback onClose = one.socket.beginCallback(Thread.currentThread());
    one.socket.closed();
    assertThat(sockets.isEmpty(), is(false));
    onClose.end();

    assertThat(sockets.isEmpty(), is(true));
  }

  @Test
  void answerThatCannotBeSeenGetsTheWholeWindow() {
    FakeTransport one = open();
    one.reportsAnswer = false;
    drain();
    one.socket.closed();

    pass(999);
    assertThat(sockets.isEmpty(), is(false));
    pass(1);
    assertThat(sockets.isEmpty(), is(true));
  }

  @Test
  void socketThatOpensDuringTheDrainIsClosedAfterItsOnOpen() {
    drain();
    List<RunningCallback> onOpen = new ArrayList<>();
    FakeTransport one =
        sockets.add(
            socket -> {
              onOpen.add(socket.beginCallback(Thread.currentThread()));
              return new FakeTransport(socket);
            });
    pass(500);
    assertThat(one.told, is(empty()));

    one.onPoll = onOpen.get(0)::end;
    pass(100);

    assertThat(one.told, contains("close 1001"));
  }

  @Test
  void withTheOptionOffMessagesGoOnUntilTheCut() {
    given.put("disconnectWebSockets", "false");
    FakeTransport one = open();
    drain();
    pass(9000);
    assertThat(one.socket.beginMessage(true), is(notNullValue()));

    sockets.cut();
    sockets.cut();

    assertThat(one.told, contains("close 1001"));
    assertThat(gate.ended().webSockets(), is(1L));
  }

  @Test
  void abandonedThreadCountsOnceAndItsSocketsGoWithoutTheContainersWord() {
    given.put("disconnectWebSockets", "false");
    FakeTransport outer = open();
    FakeTransport inner = open();
    outer.socket.beginMessage(true);
    inner.socket.beginCallback(Thread.currentThread());
    List<InFlight> listed = sockets.runningCallbacks();
    assertThat(listed, hasSize(1));

    listed.get(0).abandon();
    listed.get(0).abandon();
    drain();
    pass(1000);

    assertThat(outer.told, contains("close 1001", "abort", "released"));
    assertThat(sockets.isEmpty(), is(true));
    assertThat(gate.counts().cut(), is(1L));
  }
}
