package io.gracefulexit.servlet.request;

import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A set that every request joins and leaves, and that only a drain reads. A member goes into a slot
 * that is chosen by the adding thread, so threads seldom write to the same memory. If that slot is
 * taken, for example by an async request, the member goes into a shared overflow set.
 *
 * <p>All access is volatile, so a reader finds every member that was added before the read began
 * and has not been removed.
 */
final class StripedSet<T> {
  private static final int SLOTS = 256;

  /** The number of references in a cache line. Slots are this far apart. */
  private static final int SPACING = 16;

  private static final int OVERFLOW = -1;

  private final AtomicReferenceArray<@Nullable T> slots =
      new AtomicReferenceArray<>(SLOTS * SPACING);
  private final Set<T> overflow = ConcurrentHashMap.newKeySet();

  /** Returns the slot to pass to {@link #remove}. */
  int add(T member) {
    int slot = Math.floorMod(Thread.currentThread().getId(), SLOTS) * SPACING;
    if (slots.compareAndSet(slot, null, member)) {
      return slot;
    }
    overflow.add(member);
    return OVERFLOW;
  }

  /** Call this once for each {@link #add}, on any thread. */
  void remove(T member, int slot) {
    if (slot == OVERFLOW) {
      overflow.remove(member);
    } else {
      slots.set(slot, null);
    }
  }

  Stream<T> members() {
    Stream<T> inSlots =
        IntStream.range(0, SLOTS)
            .mapToObj(slot -> slots.get(slot * SPACING))
            .filter(Objects::nonNull);
    return Stream.concat(inSlots, overflow.stream());
  }

  boolean isEmpty() {
    // overflow.isEmpty() would be wrong: it sums counters, and can get 0 while members come and go.
    return members().findAny().isEmpty();
  }
}
