package io.gracefulexit.delivery;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * The connections that have carried large responses, and the way to find them in the kernel's
 * table, which also has the sockets of other processes, a successor on the same port among them.
 */
final class Recipients {
  /**
   * How many of the latest connections are kept. They are in a ring, so that serving needs neither
   * a lock nor a sweep.
   */
  private static final int REMEMBERED = 1 << 15;

  private final Map<Integer, Duration> idleTimeouts = new ConcurrentHashMap<>();
  private final AtomicIntegerArray connections = new AtomicIntegerArray(REMEMBERED);
  private final AtomicInteger count = new AtomicInteger();
  private volatile boolean portsMayBeWrong;

  /** Takes the ring's place during a drain, which may report more connections than that holds. */
  private volatile @Nullable Set<Integer> sinceTheDrainBegan;

  static int key(int localPort, int remotePort) {
    return localPort << 16 | (remotePort & 0xffff);
  }

  void add(int localPort, int remotePort, Duration idleTimeout) {
    int key = key(localPort, remotePort);
    Set<Integer> unbounded = sinceTheDrainBegan;
    if (unbounded != null) {
      unbounded.add(key);
    } else if (connections.get((count.get() - 1) & (REMEMBERED - 1)) != key) {
      connections.set(count.getAndIncrement() & (REMEMBERED - 1), key);
    }
    if (!idleTimeouts.containsKey(localPort)) {
      // The map is bounded because a client can make ports up, in a forwarding header that the
      // container trusts.
      idleTimeouts.put(idleTimeouts.size() < 64 ? localPort : 0, idleTimeout);
    }
  }

  void forgetNoMore() {
    if (sinceTheDrainBegan == null) {
      sinceTheDrainBegan = ConcurrentHashMap.newKeySet();
    }
  }

  boolean isEmpty() {
    return idleTimeouts.isEmpty() && !portsMayBeWrong;
  }

  void distrustPorts() {
    portsMayBeWrong = true;
  }

  Duration idleTimeoutOf(int localPort) {
    return idleTimeouts.getOrDefault(localPort, Deliveries.USUAL_IDLE_TIMEOUT);
  }

  /** Returns the rows of the reported connections that still have bytes to deliver. */
  List<TcpTable.Row> pendingIn(TcpTable table) throws IOException {
    List<TcpTable.Row> rows = table.read();
    if (rows.stream().noneMatch(this::isCandidate)) {
      return List.of();
    }
    Set<Long> own = table.ownInodes();
    Set<Integer> ownPorts = new HashSet<>();
    Set<Integer> sharedPorts = new HashSet<>();
    for (TcpTable.Row row : rows) {
      if (row.listens()) {
        (own.contains(row.inode()) ? ownPorts : sharedPorts).add(row.localPort());
      }
    }
    // If every reported port is real, this process's other servers can be left out.
    if (!idleTimeouts.isEmpty() && ownPorts.containsAll(idleTimeouts.keySet())) {
      ownPorts.retainAll(idleTimeouts.keySet());
    }
    Set<Integer> reported = reported();
    List<TcpTable.Row> pending = new ArrayList<>();
    for (TcpTable.Row row : rows) {
      boolean open = own.contains(row.inode());
      // A socket that was closed names no owner, so on a shared port it may be the successor's.
      boolean onOwnPort =
          ownPorts.contains(row.localPort()) && (open || !sharedPorts.contains(row.localPort()));
      if (isCandidate(row)
          && (open || row.inode() == 0)
          && (reported.contains(key(row.localPort(), row.remotePort()))
              || (portsMayBeWrong && onOwnPort))) {
        pending.add(row);
      }
    }
    return pending;
  }

  private boolean isCandidate(TcpTable.Row row) {
    return !row.listens() && (portsMayBeWrong || idleTimeouts.containsKey(row.localPort()));
  }

  private Set<Integer> reported() {
    Set<Integer> keys = new HashSet<>(Objects.requireNonNullElse(sinceTheDrainBegan, Set.of()));
    for (int i = 0; i < REMEMBERED; i++) {
      int key = connections.get(i);
      if (key != 0) {
        keys.add(key);
      }
    }
    return keys;
  }
}
