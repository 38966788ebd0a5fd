package io.gracefulexit.background;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.sameInstance;

import io.gracefulexit.Report;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Executors that are given to {@code track}. The last look is off, so that it hides no fault. */
class TrackTest extends RealThreads {
  @BeforeEach
  void startWithNoLook() {
    start("backgroundGrace=0");
  }

  private ExecutorService pool(String kind) {
    return endAfter(
        switch (kind) {
          case "fixed" -> Executors.newFixedThreadPool(1);
          case "single" -> Executors.newSingleThreadExecutor();
          case "scheduled" -> Executors.newScheduledThreadPool(1);
          case "single scheduled" -> Executors.newSingleThreadScheduledExecutor();
          case "stealing" -> Executors.newWorkStealingPool(1);
          default -> throw new IllegalArgumentException(kind);
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "single", "scheduled", "single scheduled", "stealing"})
  void runningAndQueuedTasksFinishWithThoseThatTheyStart(String kind) throws Exception {
    ExecutorService pool = pool(kind);
    assertThat(exit.track("mail", pool), is(sameInstance(pool)));
    inCleanup = pool::shutdownNow;
    pool.execute(job("running"));
    pool.execute(
        () -> {
          work("queued", A_WHILE);
          pool.execute(job("further"));
        });

    assertClean("running", "queued", "further", "cleanup");
  }

  @Test
  void poolInsideAWrapperIsFollowedAlsoIfItsTaskIsALibrarys() throws Exception {
    record Wrapper(Executor inner) implements Executor {
      @Override
      public void execute(Runnable task) {
        inner.execute(task);
      }
    }
    Executor wrapper = exit.track("mail", new Wrapper(pool("fixed")));
    wrapper.execute(libraryTask(A_WHILE));
    wrapper.execute(() -> events.add("queued"));

    assertClean("queued", "cleanup");
  }

  @Test
  void executorWithAThreadForEachTaskIsFollowed() throws Exception {
    Executor executor = task -> thread("mail-" + events.size(), task::run);
    exit.track("mail", executor).execute(job("mail"));
    thread("unrelated", () -> work("unrelated", FOR_GOOD));

    assertClean("mail", "cleanup");
  }

  @ParameterizedTest
  @ValueSource(strings = {"scheduled", "single scheduled"})
  void neitherATaskThatIsDueLaterNorTheNextRunIsWaitedFor(String kind) throws Exception {
    var scheduler = exit.track("jobs", (ScheduledExecutorService) pool(kind));
    CountDownLatch began = new CountDownLatch(1);
    scheduler.schedule(job("later"), 1, MINUTES);
    scheduler.scheduleWithFixedDelay(
        () -> {
          boolean first = began.getCount() > 0;
          began.countDown();
          work("run", first ? 4 * A_WHILE : FOR_GOOD);
        },
        0,
        1,
        MILLISECONDS);
    began.await();

    assertClean("run", "cleanup");
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "single"})
  void consumerThatKeepsThePoolsThreadIsWaitedForOnlyWhileItHasAJob(String kind) throws Exception {
    BlockingQueue<String> jobs = new LinkedBlockingQueue<>();
    Task consumer =
        () -> {
          while (running) {
            work(jobs.poll(1, MINUTES), A_WHILE);
          }
        };
    exit.track("consumer", pool(kind)).execute(consumer::runUntilInterrupted);
    pool("fixed").execute(libraryTask(FOR_GOOD));
    jobs.add("job");

    assertClean("job", "cleanup");
  }

  @Test
  void idleExecutorIsGivenNoTask() throws Exception {
    BlockingQueue<Runnable> given = new ArrayBlockingQueue<>(1);
    exit.track("idle", (Executor) given::add);

    assertClean("cleanup");
    assertThat(given, is(empty()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "single"})
  void taskThatOutlastsTheDeadlineIsNamedAfterItsExecutor(String kind) throws Exception {
    exit.close();
    start("backgroundGrace=0", "suicideTimeout=1s");
    exit.track("mail", pool(kind)).execute(() -> work("mail", FOR_GOOD));

    assertThat(drain().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(lines(), containsString("with a task of mail unfinished"));
    assertThat(events, not(hasItem("mail")));
  }

  @Test
  void cleanupFollowsATaskThatIsLeftToFinish() throws Exception {
    exit.close();
    start("backgroundGrace=0", "suicideTimeout=100ms", "force=false");
    events.clear();
    CompletableFuture<Void> go = new CompletableFuture<>();
    exit.track("mail", pool("fixed")).execute(go::join);
    assertThat(drain().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(events, not(hasItem("cleanup")));

    go.complete(null);

    await().until(() -> events, hasItem("cleanup"));
  }

  /** A task that sleeps this long, with none of the application's code on its stack. */
  private static Runnable libraryTask(long millis) throws ReflectiveOperationException {
    MethodHandle sleep =
        MethodHandles.publicLookup()
            .findStatic(Thread.class, "sleep", MethodType.methodType(void.class, long.class));
    Runnable task =
        MethodHandleProxies.asInterfaceInstance(
            Runnable.class, MethodHandles.insertArguments(sleep, 0, millis));
    return new FutureTask<>(task, null);
  }
}
