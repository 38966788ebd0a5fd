package io.gracefulexit.servlet.request;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.is;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StripedSetTest {
  private final StripedSet<Integer> set = new StripedSet<>();

  @Test
  void oneThreadCanHaveManyMembers() {
    int first = set.add(1);
    int second = set.add(2);
    int third = set.add(3);
    assertThat(set.members().toList(), containsInAnyOrder(1, 2, 3));

    set.remove(2, second);
    assertThat(set.members().toList(), containsInAnyOrder(1, 3));
    set.remove(1, first);
    assertThat(set.members().toList(), contains(3));
    assertThat(set.isEmpty(), is(false));
    set.remove(3, third);
    assertThat(set.isEmpty(), is(true));
  }

  @Test
  void anotherThreadCanRemoveAMember() {
    int place = set.add(1);
    assertThat(set.isEmpty(), is(false));

    CompletableFuture.runAsync(() -> set.remove(1, place)).join();

    assertThat(set.isEmpty(), is(true));
  }

  @Test
  void moreThreadsThanSlotsLoseNoMember() throws Exception {
    List<Integer> all = IntStream.range(0, 600).boxed().toList();
    List<Thread> threads = new ArrayList<>();
    all.forEach(member -> threads.add(new Thread(() -> set.add(member))));
    threads.forEach(Thread::start);
    for (Thread thread : threads) {
      thread.join();
    }

    assertThat(set.members().sorted().toList(), is(all));
  }
}
