package io.gracefulexit.threads;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;

import java.lang.reflect.Method;
import java.net.URL;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the judge makes of real threads, each of which is blocked in one of the {@link Habits}. */
class ThreadJudgeTest {
  private Habits habits;
  private Thread thread;

  @AfterEach
  void endTheThread() throws Exception {
    if (thread != null) {
      habits.close();
      thread.interrupt();
      thread.join();
    }
  }

  @ParameterizedTest
  @CsvSource(
      useHeadersInDisplayName = true,
      textBlock =
          """
          habit,                    begun later, since the start, in main
          sleepingJob,              WORK,        WORK,            WORK
          throttledJob,             WORK,        WORK,            WORK
          jobThatCanBeCancelled,    WORK,        WORK,            WORK
          jobThatClearsItsOwnFlag,  WORK,        RESTING,         LOOP
          jobThatRetries,           WORK,        WORK,            WORK
          jobThatPollsAStatus,      WORK,        WORK,            WORK
          jobThatAwaitsAFlag,       WORK,        RESTING,         LOOP
          jobThatAwaitsAResult,     WORK,        WORK,            WORK
          jobThatAwaitsInAHelper,   WORK,        WORK,            WORK
          jobThatAwaitsAReply,      WORK,        WORK,            WORK
          jobThatAwaitsAPermit,     PARKED,      RESTING,         RESTING
          jobThatCallsAServer,      WORK,        WORK,            WORK
          jobThatImportsLines,      WORK,        WORK,            WORK
          pollerWithAFlag,          RESTING,     RESTING,         LOOP
          pollerWithAnAtomicFlag,   RESTING,     RESTING,         LOOP
          pollerUntilInterrupted,   RESTING,     RESTING,         LOOP
          pollerWithALatch,         RESTING,     RESTING,         LOOP
          pollerWithAState,         WORK,        RESTING,         LOOP
          pollerThatSleepsInSlices, RESTING,     RESTING,         LOOP
          endlessPoller,            RESTING,     RESTING,         ENDLESS_LOOP
          pollerInARound,           WORK,        WORK,            WORK
          pollerInAThrottledRound,  WORK,        WORK,            WORK
          loopThatNeverRests,       WORK,        LOOP,            LOOP
          consumerThatTakes,        RESTING,     RESTING,         RESTING
          consumerThatPolls,        RESTING,     RESTING,         LOOP
          consumerWithALastJob,     RESTING,     RESTING,         LOOP
          consumerThatEndsWhenIdle, RESTING,     RESTING,         LOOP
          consumerWithAJobInHand,   WORK,        WORK,            WORK
          consumerThatIsThrottled,  WORK,        WORK,            WORK
          readerOfLines,            WORK,        RESTING,         WORK
          readerThroughALibrary,    RESTING,     RESTING,         LOOP
          acceptor,                 NONE,        NONE,            NONE
          keepsAliveOnALatch,       WORK,        NONE,            NONE
          keepsAliveOnAFuture,      WORK,        NONE,            NONE
          keepsAliveInAHelper,      WORK,        NONE,            NONE
          keepsAliveInOneSleep,     WORK,        NONE,            NONE
          keepsAliveInALoop,        WORK,        NONE,            NONE
          """)
  void tellsAJobFromAWaitForOne(String habit, String later, String sinceStart, String inMain)
      throws Exception {
    ThreadStack stack = blockedIn(habit);
    var atStart =
        new KnownThreads(Map.of(stack.id(), stack.frames()), List.of(), List.of(), List.of());
    var main = new ThreadStack(0, "restartedMain", thread, stack.frames(), stack.untimed(), false);

    assertThat(
        List.of(judge(stack, KnownThreads.NONE), judge(stack, atStart), judge(main, atStart)),
        is(List.of(later, sinceStart, inMain)));
  }

  @ParameterizedTest
  @CsvSource({"cache-*, NONE", "*-refresh-?, WORK", "cache, WORK", "cache-refresh-1, NONE"})
  void aPatternMustMatchTheWholeName(String pattern, Activity expected) throws Exception {
    ThreadJudge judge = new ThreadJudge(List.of("other", pattern));

    assertThat(judge.of(blockedIn("sleepingJob"), KnownThreads.NONE), is(expected));
  }

  /** A WAR's task on the common pool has no class loader that knows its class. */
  @Test
  void codeThatNoLoaderKnowsIsWorkOnTheCommonPoolAlsoAfterCleanup() {
    var stack =
        new ThreadStack(
            1,
            "ForkJoinPool.commonPool-worker-1",
            new Thread(() -> {}),
            List.of(
                new StackTraceElement("com.shop.Receipts", "send", null, 7),
                new StackTraceElement("java.util.concurrent.ForkJoinPool", "runWorker", null, 1)),
            false,
            true);
    ThreadJudge judge = new ThreadJudge(List.of());
    Activity before = judge.of(stack, KnownThreads.NONE);

    judge.cleanupBegins();

    assertThat(
        List.of(before, judge.of(stack, KnownThreads.NONE)),
        contains(Activity.WORK, Activity.WORK));
  }

  @Test
  void codeOnAVirtualThreadIsReadThroughTheLoaderOfAnotherThreadOfItsWar() throws Exception {
    String name = Habits.class.getName();
    List<StackTraceElement> frames =
        blockedIn("pollerWithAFlag").frames().stream()
            .filter(each -> OwnCode.isJdk(each) || each.getClassName().equals(name))
            .map(
                each ->
                    new StackTraceElement(
                        each.getClassName().replace(name, "com.shop.Poller"),
                        each.getMethodName(),
                        null,
                        each.getLineNumber()))
            .toList();
    var virtual = new ThreadStack(1, "", null, frames, false, false);
    Thread ofTheWar = new Thread(() -> {});
    ofTheWar.setContextClassLoader(
        new ClassLoader(null) {
          @Override
          protected URL findResource(String path) {
            return path.equals("com/shop/Poller.class")
                ? Habits.class.getResource("Habits.class")
                : null;
          }
        });
    List<ThreadStack> both = List.of(virtual, LiveThreads.of(ofTheWar));
    Look look = new Look(() -> both, new ThreadJudge(List.of()), KnownThreads.NONE);

    assertThat(look.activityOf(look.threads().get(0)), is(Activity.RESTING));
    assertThat(judge(virtual, KnownThreads.NONE), is("WORK"));
  }

  @Test
  void virtualThreadsAreReadFromTheDumpsOfJava21And25() {
    List<ThreadStack> threads =
        LiveThreads.parse(
            """
            #3 "main"
                  java.base/java.lang.Thread.sleep0(Native Method)

            #21 "mail" virtual
                  java.base/java.lang.VirtualThread.parkNanos(VirtualThread.java:621)
                  com.shop.Mail.send(Mail.java:12)

            #22 "" virtual WAITING 2026-01-01T00:00:00Z
                at java.base/java.lang.VirtualThread.park(VirtualThread.java:738)
                - parking to wait for <java.util.concurrent.CountDownLatch$Sync@6d06d69c>
                at app//com.shop.Jobs.next(Jobs.java:30)
            """);

    assertThat(
        threads.stream()
            .map(each -> each.label() + " " + each.untimed() + " " + each.frames().get(1))
            .toList(),
        contains(
            "mail false com.shop.Mail.send(Mail.java:12)",
            "#22 true com.shop.Jobs.next(Jobs.java:30)"));
  }

  private static String judge(ThreadStack stack, KnownThreads known) {
    return new ThreadJudge(List.of()).of(stack, known).name();
  }

  private ThreadStack blockedIn(String habit) throws Exception {
    habits = new Habits();
    Method method = Habits.class.getDeclaredMethod(habit);
    thread = new Thread(new FutureTask<>(() -> method.invoke(habits)), "cache-refresh-1");
    thread.start();
    return await()
        .pollInterval(Duration.ofMillis(2))
        .until(
            () -> LiveThreads.of(thread),
            stack ->
                stack.isIn("Habits", habit)
                    && !stack.computing()
                    && stack
                        .frames()
                        .get(0)
                        .getMethodName()
                        .matches("(sleep|wait|park|read|accept).*")
                    && !stack.isIn("ClassLoader", "loadClass")
                    && stack.equals(LiveThreads.of(thread)));
  }
}
