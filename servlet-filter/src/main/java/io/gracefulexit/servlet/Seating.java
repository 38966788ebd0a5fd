package io.gracefulexit.servlet;

import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A set that every request joins and leaves, and that only a drain reads. A request sits in a seat
 * of its thread's, so threads seldom write to the same memory. One that finds the seat taken, as by
 * an async request, goes to a shared set.
 *
 * <p>All access is volatile: a reader finds whatever was added before it began and is still there.
 */
final class Seating<T> {
  private static final int SEATS = 256;

  /** The references in a cache line. */
  private static final int SPACING = 16;

  private static final int STANDING = -1;

  private final AtomicReferenceArray<@Nullable T> seats =
      new AtomicReferenceArray<>(SEATS * SPACING);
  private final Set<T> standing = ConcurrentHashMap.newKeySet();

  /** Returns the place to pass to {@link #remove}. */
  int add(T member) {
    int seat = Math.floorMod(Thread.currentThread().getId(), SEATS) * SPACING;
    if (seats.compareAndSet(seat, null, member)) {
      return seat;
    }
    standing.add(member);
    return STANDING;
  }

  /** Call it once for each {@link #add}, on any thread. */
  void remove(T member, int place) {
    if (place == STANDING) {
      standing.remove(member);
    } else {
      seats.set(place, null);
    }
  }

  Stream<T> members() {
    Stream<T> seated =
        IntStream.range(0, SEATS)
            .mapToObj(seat -> seats.get(seat * SPACING))
            .filter(Objects::nonNull);
    return Stream.concat(seated, standing.stream());
  }

  boolean isEmpty() {
    // Not standing.isEmpty(), whose sum of counters can be 0 while members come and go.
    return members().findAny().isEmpty();
  }
}
