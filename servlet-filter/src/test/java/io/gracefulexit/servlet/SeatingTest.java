package io.gracefulexit.servlet;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.is;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SeatingTest {
  private final Seating<Integer> seating = new Seating<>();

  @Test
  void oneThreadCanHaveManyMembers() {
    int first = seating.add(1);
    int second = seating.add(2);
    int third = seating.add(3);
    assertThat(seating.members().toList(), containsInAnyOrder(1, 2, 3));

    seating.remove(2, second);
    assertThat(seating.members().toList(), containsInAnyOrder(1, 3));
    seating.remove(1, first);
    assertThat(seating.members().toList(), contains(3));
    assertThat(seating.isEmpty(), is(false));
    seating.remove(3, third);
    assertThat(seating.isEmpty(), is(true));
  }

  @Test
  void anotherThreadCanRemoveAMember() {
    int place = seating.add(1);
    assertThat(seating.isEmpty(), is(false));

    CompletableFuture.runAsync(() -> seating.remove(1, place)).join();

    assertThat(seating.isEmpty(), is(true));
  }

  @Test
  void moreThreadsThanSeatsLoseNoMember() throws Exception {
    List<Integer> all = IntStream.range(0, 600).boxed().toList();
    List<Thread> threads = new ArrayList<>();
    all.forEach(member -> threads.add(new Thread(() -> seating.add(member))));
    threads.forEach(Thread::start);
    for (Thread thread : threads) {
      thread.join();
    }

    assertThat(seating.members().sorted().toList(), is(all));
  }
}
