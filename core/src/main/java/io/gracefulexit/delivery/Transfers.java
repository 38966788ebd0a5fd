package io.gracefulexit.delivery;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/**
 * Responses that a container goes on sending after their requests have ended, as Tomcat does with a
 * static file. An empty send queue may be just a pause in such a response.
 */
final class Transfers {
  private static final int FIRST_SWEEP = 64;

  private final Map<Object, BooleanSupplier> bySocket = new ConcurrentHashMap<>();

  /** No event tells of an end, so finished transfers are dropped whenever the map has doubled. */
  private volatile int sweepAt = FIRST_SWEEP;

  void add(Object socket, BooleanSupplier isSending) {
    bySocket.put(socket, isSending);
    if (bySocket.size() >= sweepAt) {
      sweepAt = Math.max(FIRST_SWEEP, 2 * countUnfinished());
    }
  }

  int countUnfinished() {
    // This map removes an entry only if its value is still the same, so a socket's next transfer
    // stays.
    bySocket.values().removeIf(isSending -> !isSending.getAsBoolean());
    return bySocket.size();
  }
}
