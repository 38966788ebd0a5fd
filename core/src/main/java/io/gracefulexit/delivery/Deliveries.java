package io.gracefulexit.delivery;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.options.Durations;
import io.gracefulexit.text.Printable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Waits until clients' machines have acknowledged the large responses of one server. A container's
 * network goes with its process, and takes whatever the kernel had not yet sent.
 *
 * <p>The kernel has no event for this, so its table is polled. A read takes over 100 ms with
 * thousands of sockets, so one read answers all who wait, and there is none unless a connection has
 * been reported.
 */
public final class Deliveries {
  /** A response of this size fits the client's buffer, so it never waits in the server's. */
  public static final int SMALL = 16 * 1024;

  /** For an adapter that can't read its container's setting. It is Jetty's default. */
  public static final Duration USUAL_IDLE_TIMEOUT = Duration.ofSeconds(30);

  /** The most that a goodbye takes: a close frame, a GOAWAY and TLS's close_notify. */
  private static final int GOODBYE_BYTES = 256;

  /** How long a machine has to acknowledge a goodbye, or a response where nothing can be seen. */
  private static final Duration ROUND_TRIP = Duration.ofSeconds(1);

  private static final Duration WHILE_WORK_RUNS = Duration.ofSeconds(1);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(5);
  private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

  /** How long a read is put off while more connections keep coming to wait for it. */
  private static final Duration LONGEST_GATHERING = Duration.ofMillis(250);

  private final TcpTable table;
  private final LongSupplier clock;
  private final BiConsumer<Duration, Runnable> timer;
  private final Consumer<String> warn;
  private final Recipients recipients = new Recipients();

  private final Transfers transfers = new Transfers();

  /** The connections that wait for the next read, and whether that read has been scheduled. */
  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();

  private final AtomicBoolean answering = new AtomicBoolean();
  private final AtomicLong arrivals = new AtomicLong();

  /** By local port and peer. */
  @GuardedBy("this")
  private final Map<String, Pending> pending = new LinkedHashMap<>();

  @GuardedBy("this")
  private boolean warnedOfTable;

  private volatile long lastLook;

  /** How long the last read took. The pause after a read is at least as long. */
  private volatile Duration lookTook = Duration.ZERO;

  private volatile Set<Integer> givenUpOn = Set.of();
  private volatile boolean hadLargeResponse;
  private volatile boolean awaited;

  private record Waiter(int key, Runnable task) {}

  /** A socket whose client has yet to acknowledge some bytes. */
  private static final class Pending {
    TcpTable.Row row;
    long lastProgress;
    long most;
    boolean inLastLook;
    boolean dismissed;

    Pending(TcpTable.Row row, long now) {
      this.row = row;
      this.lastProgress = now;
    }

    /** A machine that has gone never acknowledges its goodbye, and no response is lost by that. */
    boolean isGoodbye() {
      return most <= GOODBYE_BYTES && row.awaitsAck();
    }

    int key() {
      return Recipients.key(row.localPort(), row.remotePort());
    }

    boolean isAwaited() {
      return inLastLook && !dismissed;
    }

    String describe() {
      return row.unacknowledged() + " undelivered bytes for " + row.peer();
    }
  }

  /**
   * @param timer runs a task after a delay
   */
  public Deliveries(
      TcpTable table,
      LongSupplier clock,
      BiConsumer<Duration, Runnable> timer,
      Consumer<String> warn) {
    this.table = table;
    this.clock = clock;
    this.timer = timer;
    this.warn = warn;
  }

  /**
   * Whether this system shows what a client has acknowledged. Only Linux does. The answer turns to
   * no if the first read finds that the table hides the queues.
   */
  public boolean canTell() {
    return table.isAvailable();
  }

  /**
   * Reports a connection that has carried more than {@link #SMALL} bytes in one go. It takes no
   * lock, and may be called again for the same connection.
   *
   * @param idleTimeout how long its client may go without reading; zero for no limit
   */
  public void sent(int localPort, int remotePort, Duration idleTimeout) {
    recipients.add(localPort, remotePort, idleTimeout);
    if (!hadLargeResponse) {
      hadLargeResponse = true;
    }
  }

  /**
   * Reports a connection whose small responses may have piled up, as they do if its client sends
   * requests ahead. Unlike {@link #sent}, this costs no wait where the system can't tell.
   */
  public void sentInParts(int localPort, int remotePort, Duration idleTimeout) {
    recipients.add(localPort, remotePort, idleTimeout);
  }

  /**
   * Reports a response that the container goes on sending after its request has ended.
   *
   * @param socket the container's object for the socket, which has one such response at a time
   * @param isSending asked repeatedly, on any thread, until it says no
   */
  public void sending(Object socket, BooleanSupplier isSending) {
    transfers.add(socket, isSending);
  }

  /**
   * The reported ports may be a proxy's and not the socket's, and small responses may have piled up
   * unreported. So every socket of this process on the server's port is to be waited for, or on any
   * port if none was reported.
   */
  public void distrustPorts() {
    recipients.distrustPorts();
  }

  /**
   * Reads the table every second from now on, so that a stalled client's idle timeout runs while
   * the drain still waits for other work.
   */
  public void watch() {
    recipients.forgetNoMore();
    timer.accept(
        WHILE_WORK_RUNS,
        () -> {
          if (!awaited) {
            if (!answering.get()) {
              look(true);
            }
            watch();
          }
        });
  }

  /** The last write is done. Completes when every client has its response or was given up on. */
  public CompletableFuture<?> awaitAll() {
    CompletableFuture<Void> delivered = new CompletableFuture<>();
    awaitTransfers(delivered);
    return delivered;
  }

  private void awaitTransfers(CompletableFuture<Void> delivered) {
    if (transfers.countUnfinished() > 0) {
      timer.accept(LONGEST_PAUSE, () -> awaitTransfers(delivered));
      return;
    }
    awaited = true;
    if (recipients.isEmpty()) {
      delivered.complete(null);
    } else {
      timer.accept(Duration.ZERO, () -> findThenPoll(delivered));
    }
  }

  /** A read can miss a row while the table changes, so two reads find what is to be waited for. */
  private void findThenPoll(CompletableFuture<Void> delivered) {
    look(true);
    timer.accept(Duration.ZERO, () -> poll(delivered, FIRST_PAUSE, true));
  }

  private void poll(CompletableFuture<Void> delivered, Duration pause, boolean first) {
    if (look(first)) {
      timer.accept(atLeastAsLongAsALook(pause), () -> poll(delivered, doubled(pause), false));
    } else if (hadLargeResponse && !canTell()) {
      timer.accept(ROUND_TRIP, () -> delivered.complete(null));
    } else {
      delivered.complete(null);
    }
  }

  /**
   * Runs the task on a timer's thread once a reported connection has nothing left to deliver, its
   * client has been given up on, or {@link #canTell} has turned to no. No thread waits meanwhile.
   */
  public void whenDelivered(int localPort, int remotePort, Runnable task) {
    waiters.add(new Waiter(Recipients.key(localPort, remotePort), task));
    arrivals.incrementAndGet();
    if (!answering.getAndSet(true)) {
      gather(FIRST_PAUSE, clock.getAsLong());
    }
  }

  /** Answers the waiters after a pause in which no further waiter has come. */
  private void gather(Duration pause, long began) {
    long before = arrivals.get();
    timer.accept(
        pause,
        () -> {
          if (arrivals.get() != before && clock.getAsLong() - began < LONGEST_GATHERING.toNanos()) {
            gather(pause, began);
          } else {
            answerWaiters(pause);
          }
        });
  }

  private void answerWaiters(Duration pause) {
    // Only a read that begins after a connection's last write can answer for that connection.
    List<Waiter> asking = new ArrayList<>();
    for (Waiter next = waiters.poll(); next != null; next = waiters.poll()) {
      asking.add(next);
    }
    try {
      Set<Integer> undelivered = asking.isEmpty() ? Set.of() : findUndelivered();
      asking.removeIf(
          waiter -> {
            boolean done = !undelivered.contains(waiter.key);
            if (done) {
              timer.accept(Duration.ZERO, waiter.task);
            }
            return done;
          });
    } finally {
      waiters.addAll(asking);
      // Clearing the flag first lets a waiter that comes after this check schedule its own read.
      answering.set(false);
      if (!waiters.isEmpty() && !answering.getAndSet(true)) {
        gather(atLeastAsLongAsALook(doubled(pause)), clock.getAsLong());
      }
    }
  }

  private synchronized Set<Integer> findUndelivered() {
    look(!awaited);
    Set<Integer> undelivered = keysOf(each -> !each.dismissed);
    givenUpOn = keysOf(each -> each.dismissed && !undelivered.contains(each.key()));
    return undelivered;
  }

  @GuardedBy("this")
  private Set<Integer> keysOf(Predicate<Pending> which) {
    return pending.values().stream().filter(which).map(Pending::key).collect(Collectors.toSet());
  }

  /**
   * For a task of {@link #whenDelivered}: whether the wait ended since the client reads nothing.
   */
  public boolean isGivenUpOn(int localPort, int remotePort) {
    return givenUpOn.contains(Recipients.key(localPort, remotePort));
  }

  private Duration atLeastAsLongAsALook(Duration pause) {
    return Collections.max(List.of(pause, lookTook));
  }

  private static Duration doubled(Duration pause) {
    return Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE));
  }

  /**
   * What clients have yet to acknowledge, in words.
   *
   * @param afresh whether to read the table, or else to answer from the last read
   */
  public synchronized List<String> describe(boolean afresh) {
    if (afresh) {
      look(!awaited);
    }
    int sending = transfers.countUnfinished();
    return Stream.concat(
            sending == 0 ? Stream.empty() : Stream.of(Printable.count(sending, "unread response")),
            pending.values().stream()
                .filter(each -> each.isAwaited() && !each.isGoodbye())
                .map(Pending::describe)
                .limit(20))
        .toList();
  }

  /**
   * Reads the table, and returns whether there is something to wait for.
   *
   * @param mayAdd false once the work is over, when new bytes can only be another application's
   */
  private synchronized boolean look(boolean mayAdd) {
    if (recipients.isEmpty() || (pending.isEmpty() && !canTell())) {
      return false;
    }
    lastLook = clock.getAsLong();
    Map<String, TcpTable.Row> rows = new HashMap<>();
    try {
      recipients.pendingIn(table).forEach(row -> rows.put(row.localPort() + row.remote(), row));
    } catch (IOException e) {
      if (!warnedOfTable) {
        warnedOfTable = true;
        warn.accept("Can't tell whether clients have their whole responses: " + e);
      }
      // A failed read, as when file descriptors run out, must not make known bytes look delivered.
      pending.values().removeIf(each -> !each.inLastLook);
      pending.forEach((key, each) -> rows.put(key, each.row));
    }
    lookTook = Duration.ofNanos(clock.getAsLong() - lastLook);
    if (mayAdd) {
      rows.forEach(
          (key, row) -> pending.computeIfAbsent(key, absent -> new Pending(row, lastLook)));
    }
    // A socket is forgotten only when two reads in a row lack it. A read can miss a row while the
    // table changes, and a container that queues writes itself may be about to refill the socket.
    pending
        .entrySet()
        .removeIf(each -> !rows.containsKey(each.getKey()) && !each.getValue().inLastLook);
    pending.forEach((key, each) -> update(each, rows.get(key), mayAdd));
    return pending.values().stream().anyMatch(each -> !each.dismissed);
  }

  private void update(Pending socket, TcpTable.@Nullable Row row, boolean mayGrow) {
    socket.inLastLook = row != null;
    if (row == null) {
      return;
    }
    long before = socket.row.unacknowledged();
    socket.row = row;
    socket.most = Math.max(socket.most, row.unacknowledged());
    if (row.unacknowledged() != before) {
      socket.lastProgress = lastLook;
      // If a short queue grows after this server's last write, the socket carries a stream that the
      // drain does not track, such as another application's.
      socket.dismissed =
          !mayGrow && (socket.dismissed || (row.unacknowledged() > before && socket.most <= SMALL));
    }
    Duration limit = socket.isGoodbye() ? ROUND_TRIP : recipients.idleTimeoutOf(row.localPort());
    if (!socket.dismissed && !limit.isZero() && lastLook - socket.lastProgress >= limit.toNanos()) {
      socket.dismissed = true;
      if (!socket.isGoodbye()) {
        warn.accept(
            "Giving up on %s, which has read nothing for %s"
                .formatted(socket.describe(), Durations.format(limit)));
      }
    }
  }
}
