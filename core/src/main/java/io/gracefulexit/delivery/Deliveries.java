package io.gracefulexit.delivery;

import io.gracefulexit.options.Durations;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Waits until clients' machines have acknowledged the large responses of one server. A container's
 * network goes with its process, and takes whatever the kernel had not yet sent.
 *
 * <p>The kernel has no event for this, so its table is polled. A read can take 80 ms on a busy
 * machine, so the table is never read unless a large response has been reported.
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

  private final TcpTable table;
  private final LongSupplier clock;
  private final BiConsumer<Duration, Runnable> timer;
  private final Consumer<String> warn;
  private final Recipients recipients = new Recipients();

  /** By local port and peer. Guarded by this, like the fields below. */
  private final Map<String, Pending> pending = new LinkedHashMap<>();

  private long lastLook;
  private boolean hasLooked;
  private boolean warnedOfTable;
  private volatile boolean awaited;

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

  /** Whether this system shows what a client has acknowledged. Only Linux does. */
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
  }

  /**
   * The reported ports may be a proxy's and not the socket's, so every socket of this process on
   * the server's port is to be waited for.
   */
  public void distrustPorts() {
    recipients.distrustPorts();
  }

  /**
   * Reads the table every second from now on, so that a stalled client's idle timeout runs while
   * the drain still waits for other work.
   */
  public void watch() {
    timer.accept(
        WHILE_WORK_RUNS,
        () -> {
          if (!awaited) {
            look(true);
            watch();
          }
        });
  }

  /** The last write is done. Completes when every client has its response or was given up on. */
  public CompletableFuture<?> awaitAll() {
    awaited = true;
    CompletableFuture<Void> delivered = new CompletableFuture<>();
    if (recipients.isEmpty()) {
      delivered.complete(null);
    } else if (canTell()) {
      timer.accept(Duration.ZERO, () -> poll(delivered, FIRST_PAUSE, true));
    } else {
      timer.accept(ROUND_TRIP, () -> delivered.complete(null));
    }
    return delivered;
  }

  private void poll(CompletableFuture<Void> delivered, Duration pause, boolean first) {
    if (look(first)) {
      Duration next = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE));
      timer.accept(pause, () -> poll(delivered, next, false));
    } else {
      delivered.complete(null);
    }
  }

  /**
   * Whether a reported connection must stay open for a client that is still reading.
   *
   * @param lastWrite when the last write to it ended, by {@link System#nanoTime}
   */
  public synchronized boolean isPending(int localPort, int remotePort, long lastWrite) {
    if (!hasLooked
        || lastLook - lastWrite <= 0
        || clock.getAsLong() - lastLook > LONGEST_PAUSE.toNanos()) {
      look(true);
    }
    for (Pending each : pending.values()) {
      if (each.row.localPort() == localPort && each.row.remotePort() == remotePort) {
        return each.isAwaited();
      }
    }
    return false;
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
    return pending.values().stream()
        .filter(each -> each.isAwaited() && !each.isGoodbye())
        .map(Pending::describe)
        .limit(20)
        .toList();
  }

  /**
   * Reads the table, and returns whether there is something to wait for.
   *
   * @param mayAdd false once the work is over, when new bytes can only be another application's
   */
  private synchronized boolean look(boolean mayAdd) {
    if (recipients.isEmpty()) {
      return false;
    }
    lastLook = clock.getAsLong();
    hasLooked = true;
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
