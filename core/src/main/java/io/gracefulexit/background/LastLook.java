package io.gracefulexit.background;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.text.Printable;
import io.gracefulexit.threads.Activity;
import io.gracefulexit.threads.KnownThreads;
import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadJudge;
import io.gracefulexit.threads.ThreadStack;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/**
 * One drain's look for threads that are still in the application's own code, before cleanup and
 * again after it. The looks run on threads of their own, since they ask other people's class
 * loaders.
 */
public final class LastLook {
  /** What a straggler has as its method, if it is a thread. */
  public static final String THREAD = "thread";

  static final String IN_CLEANUP = "cut short in cleanup: ";
  private static final String STILL_RUNNING = "still running after cleanup";

  /** How long a thread may take to get from a library's code, or its own start, to its task. */
  private static final long TO_BEGIN = TimeUnit.MILLISECONDS.toNanos(250);

  /** How long a thread gets, after cleanup, to notice that it has been stopped. */
  private static final long TO_NOTICE = TimeUnit.SECONDS.toNanos(1);

  private final long grace;
  private final ThreadJudge judge;
  private final Supplier<KnownThreads> known;
  private final Platform platform;
  private final long began;
  private final Overdue overdue = new Overdue();
  private final Map<Long, String> taskNames = new ConcurrentHashMap<>();
  private final List<Loss> losses = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> waitIsOver = new CompletableFuture<>();
  private volatile List<ThreadStack> awaited = List.of();
  private volatile List<ThreadStack> seenLast = List.of();
  private volatile boolean watchedInTime;
  private final AtomicLong waited = new AtomicLong();

  /** Work that the exit cuts, with the stack of its thread if it has one. */
  public record Loss(Step step, List<Straggler> thread) {}

  /**
   * @param grace zero if only the tasks that {@link #leaveToCleanup} is given are to be judged
   */
  public LastLook(
      Duration grace, List<String> ignored, Supplier<KnownThreads> known, Platform platform) {
    this.grace = grace.toNanos();
    this.judge = new ThreadJudge(ignored);
    this.known = known;
    this.platform = platform;
    this.began = platform.nanoTime();
  }

  /** Whether the step tells of work that this look has found cut. */
  public static boolean isLoss(Step step) {
    String failure = step.failure();
    return failure != null && (failure.equals(STILL_RUNNING) || failure.startsWith(IN_CLEANUP));
  }

  /** What is left of {@code backgroundGrace}. */
  public long nanosLeft() {
    return grace - waited.get();
  }

  /** The tasks have had their time. They are not waited for again, and are judged after cleanup. */
  public void leaveToCleanup(List<Task> tasks) {
    tasks.forEach(task -> taskNames.put(task.thread(), task.name()));
  }

  /**
   * Waits until no thread is at work, or the grace is used up.
   *
   * @return whether there was anything to wait for, which may have started further work
   */
  public CompletableFuture<Boolean> awaitNone() {
    return nanosLeft() <= 0 ? completedFuture(false) : onThread(this::await);
  }

  /** Finds the threads that are at work, and does not wait for them. */
  public CompletableFuture<?> lookOnce() {
    waitIsOver.complete(null);
    return awaitNone();
  }

  /** A task that passes from one thread to another shows in neither, so two looks must agree. */
  private boolean await() {
    long start = platform.nanoTime();
    long lastWork = start;
    boolean found = false;
    for (int quiet = 0; quiet < 2; ) {
      long now = platform.nanoTime();
      Look look = look();
      awaited =
          look.threads().stream()
              .filter(each -> look.activityOf(each) == Activity.WORK)
              .filter(each -> !taskNames.containsKey(each.id()))
              .toList();
      seenLast = look.threads();
      found |= !awaited.isEmpty();
      lastWork = awaited.isEmpty() ? lastWork : now;
      boolean beginning = now - lastWork < TO_BEGIN && isAnyAboutToBegin(look);
      quiet = awaited.isEmpty() && !beginning ? quiet + 1 : 0;
      long pause = awaited.isEmpty() ? TaskWait.LOOK_AGAIN : TaskWait.pause(platform, now);
      if (now - start >= nanosLeft()
          || (quiet < 2 && !look.threads().isEmpty() && platform.await(waitIsOver, pause))) {
        break;
      }
    }
    waited.addAndGet(platform.nanoTime() - start);
    return found;
  }

  private static boolean isAnyAboutToBegin(Look look) {
    return look.threads().stream().anyMatch(each -> mayBeBeginning(each, look))
        || (!look.threads().isEmpty() && ForkJoinPool.commonPool().hasQueuedSubmissions());
  }

  private static boolean mayBeBeginning(ThreadStack stack, Look look) {
    return stack.computing()
        && !stack.name().startsWith("graceful-exit")
        && (stack.task().isEmpty() || look.activityOf(stack) == Activity.FOREIGN);
  }

  /** Notes the work that is left. Completes when cleanup can begin without hiding what it does. */
  public CompletableFuture<?> beforeCleanup() {
    waitIsOver.complete(null);
    List<ThreadStack> left = awaited;
    awaited = List.of();
    left.forEach(each -> overdue.threads.put(each.id(), each));
    seenLast.stream().filter(ThreadStack::isMain).forEach(this::watchForItsDeath);
    if (left.isEmpty() && taskNames.isEmpty()) {
      return completedFuture(null);
    }
    return onThread(
        () -> {
          platform.threads().stream()
              .filter(each -> taskNames.containsKey(each.id()))
              .forEach(each -> overdue.threads.put(each.id(), each));
          overdue.watch();
          return true;
        });
  }

  /**
   * Tells the look that cleanup comes next.
   *
   * @param prepared whether {@link #beforeCleanup} has completed
   */
  public void cleanupBegins(boolean prepared) {
    watchedInTime = prepared;
    judge.cleanupBegins();
  }

  /** A program's main loop that dies of what cleanup has closed did not end by itself. */
  private void watchForItsDeath(ThreadStack main) {
    Thread thread = main.thread();
    Thread.UncaughtExceptionHandler own =
        thread == null ? null : thread.getUncaughtExceptionHandler();
    if (thread != null && own != null && !overdue.threads.containsKey(main.id())) {
      thread.setUncaughtExceptionHandler(
          (dying, failure) -> {
            lose(main, IN_CLEANUP + "it died of " + Printable.of(failure.toString()));
            own.uncaughtException(dying, failure);
          });
    }
  }

  /**
   * Finds what cleanup has cut or left running. Work that cleanup itself has set going, such as the
   * rest of a {@code main} that waited for its server, is waited for.
   *
   * @param tasksLeft the tasks that the members still name
   * @param mostNanos how long that wait may last
   */
  public CompletableFuture<?> afterCleanup(List<Task> tasksLeft, long mostNanos) {
    return grace == 0 && taskNames.isEmpty()
        ? completedFuture(null)
        : onThread(() -> judgeWhatIsLeft(tasksLeft, Math.min(grace, mostNanos)));
  }

  private boolean judgeWhatIsLeft(List<Task> tasksLeft, long mostNanos) {
    long start = platform.nanoTime();
    long noticed = start + Math.min(TO_NOTICE, mostNanos);
    Look look = look();
    while (tasksLeft.isEmpty()
        && !overdueAtWork(look, tasksLeft).isEmpty()
        && platform.nanoTime() - noticed < 0) {
      look = lookAgain();
    }
    for (ThreadStack each : overdueAtWork(look, tasksLeft)) {
      overdue.threads.remove(each.id());
      taskNames.putIfAbsent(each.id(), "");
      lose(each, STILL_RUNNING);
    }
    tasksLeft.stream()
        .filter(task -> task.thread() == Task.NO_THREAD)
        .filter(task -> losses.stream().noneMatch(loss -> loss.step.name().equals(task.name())))
        .forEach(
            task -> losses.add(new Loss(new Step(task.name(), age(), STILL_RUNNING), List.of())));
    overdue.stopWatching(watchedInTime);
    overdue
        .threads
        .values()
        .forEach(then -> overdue.whatBrokeOff(then).ifPresent(why -> lose(then, why)));
    while (grace > 0) {
      long now = platform.nanoTime();
      awaited = leftIn(look);
      if (awaited.isEmpty()
          || now - start >= mostNanos
          || (now - noticed >= 0 && allEndless(look))) {
        break;
      }
      look = lookAgain();
    }
    return true;
  }

  private List<ThreadStack> overdueAtWork(Look look, List<Task> tasksLeft) {
    return look.threads().stream()
        .filter(each -> overdue.threads.containsKey(each.id()))
        .filter(
            each ->
                isAwaitedAfterCleanup(look.activityOf(each))
                    || look.activityOf(each) == Activity.PARKED
                    || tasksLeft.stream().anyMatch(task -> task.thread() == each.id()))
        .toList();
  }

  private List<ThreadStack> leftIn(Look look) {
    return look.threads().stream()
        .filter(
            each -> !taskNames.containsKey(each.id()) && !overdue.threads.containsKey(each.id()))
        .filter(each -> isAwaitedAfterCleanup(look.activityOf(each)))
        .toList();
  }

  private static boolean isAwaitedAfterCleanup(Activity activity) {
    return switch (activity) {
      case NONE, FOREIGN, PARKED, RESTING -> false;
      case LOOP, ENDLESS_LOOP, WORK -> true;
    };
  }

  private boolean allEndless(Look look) {
    return awaited.stream().allMatch(each -> look.activityOf(each) == Activity.ENDLESS_LOOP);
  }

  private void lose(ThreadStack stack, String why) {
    losses.add(lossOf(stack, why));
  }

  private Loss lossOf(ThreadStack stack, String why) {
    String task = taskNames.getOrDefault(stack.id(), "");
    return new Loss(
        new Step(task.isEmpty() ? nameOf(stack) : task, age(), why),
        List.of(new Straggler(THREAD, stack.label(), age(), stack.top())));
  }

  /** The threads that are being waited for. */
  public List<Step> steps() {
    return awaited.stream().map(each -> new Step(nameOf(each), age(), Steps.UNFINISHED)).toList();
  }

  /**
   * What the exit cuts.
   *
   * @param judged whether {@link #afterCleanup} has completed. If not, all overdue work counts as
   *     cut.
   */
  public List<Loss> losses(boolean judged) {
    List<Loss> all = new ArrayList<>(losses);
    awaited.forEach(each -> all.add(lossOf(each, STILL_RUNNING)));
    if (!judged && all.isEmpty()) {
      overdue.threads.values().forEach(then -> all.add(lossOf(then, STILL_RUNNING)));
    }
    return all;
  }

  private static String nameOf(ThreadStack stack) {
    return THREAD + " " + stack.label();
  }

  private Duration age() {
    return Duration.ofNanos(platform.nanoTime() - began);
  }

  private Look look() {
    return new Look(platform::threads, judge, known.get());
  }

  private Look lookAgain() {
    platform.await(new CompletableFuture<Void>(), 3 * TaskWait.LOOK_AGAIN);
    return look();
  }

  private CompletableFuture<Boolean> onThread(Supplier<Boolean> task) {
    return CompletableFuture.supplyAsync(task, run -> platform.spawn("last look", true, run));
  }
}
