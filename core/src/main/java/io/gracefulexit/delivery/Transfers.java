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
    int unfinished = 0;
    for (Map.Entry<Object, BooleanSupplier> each : bySocket.entrySet()) {
      if (each.getValue().getAsBoolean()) {
        unfinished++;
      } else {
        // The socket's next transfer may have taken this one's place meanwhile, and must stay.
        bySocket.remove(each.getKey(), each.getValue());
      }
    }
    return unfinished;
  }
}
