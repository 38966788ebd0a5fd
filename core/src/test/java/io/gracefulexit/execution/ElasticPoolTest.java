package io.gracefulexit.execution;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;

import java.time.Duration;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The pool's checks run only when a test runs them. */
class ElasticPoolTest {
  private final Queue<Runnable> checks = new ConcurrentLinkedQueue<>();
  private final ElasticPool pool = new ElasticPool("test", (delay, check) -> checks.add(check));
  private final CompletableFuture<Void> unblocked = new CompletableFuture<>();

  @AfterEach
  void endThreads() {
    unblocked.complete(null);
    pool.shutdown();
  }

  @Test
  void quickTasksShareTwoThreads() throws InterruptedException {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    CountDownLatch done = new CountDownLatch(1000);
    for (int i = 0; i < 1000; i++) {
      pool.execute(
          () -> {
            threads.add(Thread.currentThread());
            unblocked.join();
            done.countDown();
          });
    }
    unblocked.complete(null);

    assertThat(done.await(30, TimeUnit.SECONDS), is(true));
    assertThat(threads.size(), lessThanOrEqualTo(2));
  }

  @Test
  void aTaskRunsThoughAHundredBeforeItAreBlocked() {
    CompletableFuture<Void> ran = new CompletableFuture<>();
    for (int i = 0; i < 100; i++) {
      pool.execute(unblocked::join);
    }

    pool.execute(() -> ran.complete(null));

    await()
        .pollInterval(Duration.ofMillis(5))
        .until(
            () -> {
              Runnable check = checks.poll();
              if (check != null) {
                check.run();
              }
              return ran.isDone();
            });
  }
}
