package io.gracefulexit.delivery;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.stringContainsInOrder;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The wait for clients, against a kernel table that the test writes and a clock that it moves. */
class DeliveriesTest {
  private static final int PORT = 8080;
  private static final int CLIENT = 40_000;
  private static final long OWN = 11;
  private static final long OWN_LISTENER = 12;
  private static final long FOREIGN = 99;
  private static final long CLOSED = 0;
  private static final Duration IDLE = Duration.ofSeconds(30);

  @TempDir Path process;
  private final List<String> warnings = new ArrayList<>();
  private final PriorityQueue<Task> tasks =
      new PriorityQueue<>(Comparator.comparingLong(Task::time));
  private Callable<Closeable> probe =
      () -> {
        throw new IOException("No loopback");
      };
  private long now;
  private Deliveries deliveries;

  private record Task(long time, Runnable work) {}

  @BeforeEach
  void makeProcess() throws IOException {
    Files.createDirectories(process.resolve("net"));
    Path descriptors = Files.createDirectories(process.resolve("fd"));
    Files.createSymbolicLink(descriptors.resolve("3"), Path.of("socket:[" + OWN + "]"));
    Files.createSymbolicLink(descriptors.resolve("4"), Path.of("socket:[" + OWN_LISTENER + "]"));
    table();
    deliveries =
        new Deliveries(
            new TcpTable(process, () -> probe.call()),
            () -> now,
            (delay, work) -> tasks.add(new Task(now + delay.toNanos(), work)),
            warnings::add);
  }

  @Test
  void withNoLargeResponseNothingIsWaitedFor() throws IOException {
    table(socket(CLIENT, 5000, OWN));
    assertThat(deliveries.awaitAll().isDone(), is(true));
  }

  @ParameterizedTest
  @ValueSource(longs = {OWN, CLOSED})
  void aClientIsWaitedForAsLongAsItKeepsReading(long inode) throws IOException {
    deliveries.sent(PORT, CLIENT, IDLE);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    for (int left = 500_000; left > 0; left -= 100_000) {
      table(socket(CLIENT, left, inode));
      pass(20_000);
      assertThat(delivered.isDone(), is(false));
    }
    assertThat(
        deliveries.describe(true),
        contains(matchesPattern("\\d+ undelivered bytes for 127.0.0.1 port 40000")));
    table();
    pass(200);
    assertThat(delivered.isDone(), is(true));
    assertThat(warnings, is(empty()));
  }

  @Test
  void aRowThatTheFirstReadMissesIsStillWaitedFor() throws IOException {
    deliveries.sent(PORT, CLIENT, IDLE);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    tasks.poll().work().run();
    table(socket(CLIENT, 70_000, CLOSED));
    pass(1000);
    assertThat(delivered.isDone(), is(false));
  }

  @Test
  void aClientThatStopsReadingIsGivenUpOnOneIdleTimeoutAfterTheDrainBegan() throws IOException {
    table(socket(CLIENT, 70_000, OWN));
    deliveries.sent(PORT, CLIENT, IDLE);
    deliveries.watch();
    pass(20_000);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(10_000);
    assertThat(delivered.isDone(), is(false));
    pass(1200);
    assertThat(delivered.isDone(), is(true));
    assertThat(
        warnings,
        contains(stringContainsInOrder("70000 undelivered bytes", "127.0.0.1 port 40000", "30s")));
    assertThat(deliveries.describe(true), is(empty()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSuccessorOnTheSamePortHoldsNothingUp(boolean portsMayBeWrong) throws IOException {
    table(
        listener(OWN_LISTENER),
        listener(FOREIGN),
        socket(CLIENT, 70_000, FOREIGN),
        socket(CLIENT + 1, 70_000, CLOSED));
    if (portsMayBeWrong) {
      deliveries.distrustPorts();
    }
    deliveries.sent(PORT, CLIENT, IDLE);
    assertThat(isDeliveredWithin(0), is(true));
  }

  @ParameterizedTest
  @ValueSource(longs = {OWN, CLOSED})
  void aConnectionIsFoundThoughAProxysHeadersHidItsPorts(long inode) throws IOException {
    table(listener(OWN_LISTENER), socket(CLIENT, 70_000, inode));
    deliveries.distrustPorts();
    deliveries.sent(443, 0, IDLE);
    assertThat(isDeliveredWithin(5000), is(false));
  }

  @Test
  void aGoodbyeToAMachineThatHasGoneIsNoLoss() throws IOException {
    table(row(CLIENT, "04", 32, "01", CLOSED));
    deliveries.sent(PORT, CLIENT, IDLE);
    assertThat(deliveries.describe(true), is(empty()));
    assertThat(isDeliveredWithin(1200), is(true));
    assertThat(warnings, is(empty()));
  }

  @Test
  void theLastFewBytesAreWaitedForIfTheClientHasNoRoomForThem() throws IOException {
    table(socket(CLIENT, 32, CLOSED));
    deliveries.sent(PORT, CLIENT, IDLE);
    assertThat(isDeliveredWithin(5000), is(false));
  }

  @Test
  void anUnacknowledgedFinIsNotPartOfTheResponse() throws IOException {
    table(row(CLIENT, "04", 1, "04", CLOSED));
    deliveries.sent(PORT, CLIENT, IDLE);
    assertThat(isDeliveredWithin(0), is(true));
  }

  @Test
  void anotherApplicationsStreamOnTheSamePortHoldsNothingUp() throws IOException {
    deliveries.distrustPorts();
    deliveries.sent(PORT, CLIENT, IDLE);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    for (int queued : List.of(900, 400, 1200)) {
      table(listener(OWN_LISTENER), socket(CLIENT + 1, queued, OWN));
      pass(200);
    }
    assertThat(delivered.isDone(), is(true));
  }

  @Test
  void withNoTableALargeResponseGetsOneSecond() throws IOException {
    Files.delete(process.resolve("net/tcp"));
    deliveries.sent(PORT, CLIENT, IDLE);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(999);
    assertThat(delivered.isDone(), is(false));
    pass(1);
    assertThat(delivered.isDone(), is(true));
  }

  @Test
  void aTableThatHidesTheQueuesIsNamedAndCountsAsNone() throws IOException {
    probe = () -> () -> {};
    table(listener(OWN_LISTENER), socket(CLIENT, 0, OWN));
    deliveries.sent(PORT, CLIENT, IDLE);

    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(999);

    assertThat(delivered.isDone(), is(false));
    assertThat(deliveries.canTell(), is(false));
    assertThat(warnings, contains(containsString("does not show the send queues")));
    pass(1);
    assertThat(delivered.isDone(), is(true));
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "Only Linux has the table")
  void theKernelsOwnTablePassesTheProbe() throws IOException {
    TcpTable real = new TcpTable(Path.of("/proc/self"));

    assertThat(real.read().stream().anyMatch(row -> row.unacknowledged() > 0), is(true));
    assertThat(real.isAvailable(), is(true));
  }

  @Test
  void withNoTableSmallResponsesCostNoWait() throws IOException {
    Files.delete(process.resolve("net/tcp"));
    deliveries.sentInParts(PORT, CLIENT, IDLE);

    assertThat(isDeliveredWithin(0), is(true));
  }

  @Test
  void aFileThatIsStillBeingSentIsWaitedForThoughItsQueueIsEmpty() {
    AtomicBoolean sending = new AtomicBoolean(true);
    deliveries.sending("socket", sending::get);
    for (int i = 0; i < 1000; i++) {
      deliveries.sending(i, () -> false);
    }

    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(5000);

    assertThat(delivered.isDone(), is(false));
    assertThat(deliveries.describe(true), contains("1 unread response"));
    sending.set(false);
    pass(100);
    assertThat(delivered.isDone(), is(true));
  }

  @Test
  void connectionsThatKeepComingShareOneReadButDoNotPutItOffForGood() {
    List<Long> answeredAt = new ArrayList<>();
    for (int client = 1; client <= 300; client++) {
      deliveries.sent(PORT, client, IDLE);
      deliveries.whenDelivered(PORT, client, () -> answeredAt.add(now / 1_000_000));
      pass(1);
    }
    pass(100);

    assertThat(answeredAt.size(), is(300));
    assertThat(answeredAt.stream().distinct().toList(), contains(250L, 305L));
  }

  @Test
  void aDrainForgetsNoneOfItsConnections() throws IOException {
    table(socket(1, 70_000, OWN));
    deliveries.watch();
    for (int client = 1; client < 60_000; client++) {
      deliveries.sent(PORT, client, IDLE);
    }

    assertThat(isDeliveredWithin(200), is(false));
  }

  @Test
  void aTableThatCannotBeReadIsNamedOnce() throws IOException {
    table("nonsense");
    deliveries.sent(PORT, CLIENT, IDLE);
    deliveries.describe(true);
    assertThat(isDeliveredWithin(0), is(true));
    assertThat(warnings, contains(containsString("Unknown format")));
  }

  @Test
  void aFailedReadIsNotTakenForADelivery() throws IOException {
    table(socket(CLIENT, 70_000, OWN));
    deliveries.sent(PORT, CLIENT, IDLE);
    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(200);
    table("nonsense");
    pass(1000);
    assertThat(delivered.isDone(), is(false));
    assertThat(deliveries.describe(true), contains(containsString("70000 undelivered bytes")));
    table();
    pass(200);
    assertThat(delivered.isDone(), is(true));
  }

  private boolean isDeliveredWithin(long millis) {
    CompletableFuture<?> delivered = deliveries.awaitAll();
    pass(millis);
    return delivered.isDone();
  }

  private void pass(long millis) {
    long end = now + Duration.ofMillis(millis).toNanos();
    while (!tasks.isEmpty() && tasks.peek().time <= end) {
      now = tasks.peek().time;
      tasks.poll().work.run();
    }
    now = end;
  }

  private void table(String... rows) throws IOException {
    Files.writeString(process.resolve("net/tcp"), "  sl  local_address\n" + String.join("", rows));
  }

  private static String listener(long inode) {
    return row(0, "0A", 0, "00", inode);
  }

  /** A socket whose client's buffer is full. */
  private static String socket(int remotePort, int queued, long inode) {
    return row(
        remotePort,
        inode == CLOSED ? "04" : "01",
        inode == CLOSED ? queued + 1 : queued,
        "04",
        inode);
  }

  private static String row(int remotePort, String state, int queued, String timer, long inode) {
    return "   0: 0100007F:%04X 0100007F:%04X %s %08X:00000000 %s:00000014 00000000  1000        0 %d 1 0 20\n"
        .formatted(PORT, remotePort, state, queued, timer, inode);
  }
}
