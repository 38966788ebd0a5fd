package io.gracefulexit.background;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.Report;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Work that the application has handed off without telling the drain. */
class LastLookTest extends RealThreads {
  private static final String SHORT_GRACE = "backgroundGrace=100ms";

  private final ExecutorService pool = endAfter(Executors.newFixedThreadPool(1));
  private final AtomicInteger polls = new AtomicInteger();

  @Test
  void workThatStartsWorkIsFollowedThroughThreadsOfEveryKind() throws Exception {
    start();
    Timer timer = new Timer();
    inCleanup = timer::cancel;
    TimerTask last =
        new TimerTask() {
          @Override
          public void run() {
            work("timer", A_WHILE);
          }
        };
    Runnable third = then(job("pool"), () -> timer.schedule(last, 0));
    Runnable second = then(job("common pool"), () -> pool.execute(third));
    thread("first", then(job("thread"), () -> ForkJoinPool.commonPool().execute(second))::run);

    assertClean("thread", "common pool", "pool", "timer", "cleanup");
  }

  @Test
  void queuedTasksFinishBeforeCleanupCanInterruptThem() throws Exception {
    start();
    inCleanup = pool::shutdownNow;
    pool.execute(this::sendReceipt);
    pool.execute(job("mail"));

    assertClean("receipt", "mail", "cleanup");
  }

  @Test
  @EnabledForJreRange(min = JRE.JAVA_21)
  void virtualThreadIsWaitedForUnlessItsLoopRests() throws Exception {
    start();
    ExecutorService virtual =
        endAfter(
            (ExecutorService)
                Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null));
    Task poller = this::poll;
    virtual.execute(poller::runUntilInterrupted);
    virtual.execute(then(job("first"), () -> virtual.execute(job("second"))));

    assertClean("first", "second", "cleanup");
  }

  @Test
  void consumerFinishesTheJobsThatItWasHanded() throws Exception {
    BlockingQueue<String> jobs = new LinkedBlockingQueue<>();
    thread(
        "consumer",
        () -> {
          while (running) {
            work(jobs.take(), A_WHILE);
          }
        });
    start();
    jobs.add("first");
    jobs.add("second");

    assertClean("first", "second", "cleanup");
  }

  @Test
  void loopsAndIdlePoolsThatNobodyStopsHoldNothingUp() throws Exception {
    thread("since the start", this::poll);
    start();
    thread("begun by a request", this::poll);
    pool.submit(() -> {}).get();
    endAfter(Executors.newScheduledThreadPool(1)).schedule(job("later"), 1, MINUTES);

    assertClean("cleanup");
  }

  @Test
  void repeatingTaskFinishesItsRunAndNoMore() throws Exception {
    start();
    ScheduledExecutorService scheduler = endAfter(Executors.newScheduledThreadPool(1));
    CountDownLatch began = new CountDownLatch(1);
    scheduler.scheduleWithFixedDelay(then(began::countDown, job("run")), 0, 1, MINUTES);
    began.await();

    assertClean("run", "cleanup");
  }

  @ParameterizedTest
  @ValueSource(strings = {"consumer", "restartedMain"})
  void loopThatNeverRestsIsStoppedByCleanupAndThenFinishesItsRound(String name) throws Exception {
    CountDownLatch stopped = new CountDownLatch(1);
    inCleanup =
        () -> {
          running = false;
          stopped.countDown();
        };
    thread(
        name,
        () -> {
          while (running) {
            handleMessage(stopped);
          }
        });
    start();

    assertClean("cleanup", "message");
  }

  @Test
  void workThatCleanupSetsGoingIsWaitedFor() throws Exception {
    start();
    inCleanup = () -> thread("flusher", job("flush")::run);

    assertClean("cleanup", "flush");
  }

  @Test
  void workThatOutlastsTheGraceAndCleanupIsNamedWithItsStack() throws Exception {
    start(SHORT_GRACE);
    thread("export", () -> work("export", FOR_GOOD));

    Report report = drain();

    assertThat(report.exitCode(), is(1));
    assertThat(report.stragglers().get(0).stack(), hasItem(containsString("RealThreads.work")));
    assertThat(
        lines(),
        stringContainsInOrder(
            "a backgroundGrace above 100ms could have helped",
            "straggler: thread export",
            "still running after cleanup"));
  }

  @Test
  void workThatCleanupInterruptsMakesTheCodeOneThoughItSwallowsThat() throws Exception {
    start(SHORT_GRACE);
    inCleanup = pool::shutdownNow;
    pool.execute(() -> work("export", FOR_GOOD));

    assertThat(drain().exitCode(), is(1));
    assertThat(lines(), containsString("cut short in cleanup: interrupted"));
  }

  @Test
  void workThatOutlastsTheGraceIsCleanIfCleanupWaitsForIt() throws Exception {
    start(SHORT_GRACE);
    CompletableFuture<String> result = new CompletableFuture<>();
    inCleanup =
        () -> {
          pool.shutdown();
          result.complete("export");
          pool.awaitTermination(FOR_GOOD, MILLISECONDS);
        };
    pool.execute(() -> work(result.join(), A_WHILE));

    assertClean("cleanup", "export");
  }

  @Test
  void mainThatIsCutInItsLoopMakesTheCodeOne() throws Exception {
    start(SHORT_GRACE);
    thread("restartedMain", this::poll);

    assertThat(drain().exitCode(), is(1));
    assertThat(lines(), containsString("straggler: thread restartedMain"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"backgroundGrace=0", "ignoreThreads=cache-*, exp*"})
  void optionsTakeAThreadOutOfTheLook(String option) throws Exception {
    start(option);
    thread("export", () -> work("export", FOR_GOOD));

    assertClean("cleanup");
  }

  @Test
  void progressLineNamesTheThreadAndTheDeadlineEndsTheLook() throws Exception {
    start("suicideTimeout=4s", "cleanupTimeout=1s");
    Thread export = thread("export", () -> work("export", FOR_GOOD));
    CompletableFuture<Report> report = exit.drain();

    await().until(this::lines, containsString("Still waiting for thread export;"));

    assertThat(report.get().exitCode(), is(1));
    assertThat(export.isAlive(), is(true));
    assertThat(lines(), containsString("a longer suicideTimeout could have helped"));
  }

  @Test
  void lookThatFailsIsLoggedAndCleanupStillRuns() throws Exception {
    start();
    inLook =
        threads -> {
          throw new IllegalStateException("no stacks");
        };

    assertClean("cleanup");
    assertThat(lines(), stringContainsInOrder("The last look failed", "no stacks"));
  }

  private void sendReceipt() {
    work("receipt", A_WHILE);
  }

  private void poll() throws InterruptedException {
    while (running) {
      polls.incrementAndGet();
      Thread.sleep(FOR_GOOD);
    }
  }

  private void handleMessage(CountDownLatch lastPart) throws InterruptedException {
    if (lastPart.await(FOR_GOOD, MILLISECONDS)) {
      work("message", A_WHILE);
    }
  }

  private static Runnable then(Runnable first, Runnable second) {
    return () -> {
      first.run();
      second.run();
    };
  }
}
