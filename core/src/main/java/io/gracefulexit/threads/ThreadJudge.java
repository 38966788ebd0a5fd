package io.gracefulexit.threads;

import io.gracefulexit.threads.Loop.End;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Decides the {@link Activity} of threads during one drain. No API says what a thread is for, so
 * this goes by its stack and by the code that the stack points to. Safe from any thread.
 */
public final class ThreadJudge {
  private final OwnCode ownCode = new OwnCode();
  private final Pattern ignored;

  /** Workers that have been seen with no task. A repeating task on one is in a later run. */
  private final Set<Long> betweenTasks = ConcurrentHashMap.newKeySet();

  /** Loops that have been seen between two rounds. Their later rounds are not waited for. */
  private final Set<Long> rested = ConcurrentHashMap.newKeySet();

  /**
   * @param ignored patterns for thread names, in which {@code *} stands for any text
   */
  public ThreadJudge(List<String> ignored) {
    this.ignored =
        Pattern.compile(
            ignored.stream()
                .map(glob -> "|" + Pattern.quote(glob).replace("*", "\\E.*\\Q"))
                .collect(Collectors.joining("", "(?s)graceful-exit.*", "")));
  }

  boolean ignores(ThreadStack stack) {
    return ignored.matcher(stack.name()).matches();
  }

  /** Learns from these threads where the code of others may be found. */
  void meet(List<ThreadStack> threads) {
    threads.forEach(ownCode::noteLoaderOf);
  }

  /** Cleanup comes next. A round or a run that is under way after it counts as work again. */
  public void cleanupBegins() {
    ownCode.stopAskingWars();
    betweenTasks.clear();
    rested.clear();
  }

  public Activity of(ThreadStack stack, KnownThreads known) {
    List<StackTraceElement> task = stack.task();
    if (task.isEmpty()) {
      if (stack.isWorker()) {
        betweenTasks.add(stack.id());
      }
      return Activity.NONE;
    }
    boolean laterRun = betweenTasks.contains(stack.id()) || known.repeating().contains(stack.id());
    if ((laterRun && stack.isRepeating()) || ignores(stack) || isAccountedFor(stack, known)) {
      return Activity.NONE;
    }
    List<StackTraceElement> own = ownIn(stack, task);
    return own.isEmpty()
        ? ofLibrary(stack, known)
        : ofApplication(stack, new OwnTask(stack, own, ownCode), known);
  }

  /** A host follows its requests exactly, and a thread that waits for the drain can't go on. */
  private static boolean isAccountedFor(ThreadStack stack, KnownThreads known) {
    return stack.isIn("jakarta.servlet.http.HttpServlet", "service")
        || stack.isIn("catalina.connector.CoyoteAdapter", "service")
        || stack.isIn("jetty.server.Server", "handle")
        || stack.isIn("java.lang.Runtime", "exit")
        || stack.isIn("io.gracefulexit.process.Jvm", "await")
        || stack.isIn("AbstractApplicationContext", "close")
        || stack.isIn("jetty.util.component.AbstractLifeCycle", "stop")
        || stack.isIn("catalina.util.LifecycleBase", "stop")
        || (known.awaitingDrain().contains(stack.id())
            && (stack.isIn("CompletableFuture", "join") || stack.isIn("CompletableFuture", "get")));
  }

  private static Activity ofLibrary(ThreadStack stack, KnownThreads known) {
    List<StackTraceElement> task = stack.task();
    List<String> root = rootOf(task);
    boolean idle = stack.untimed() && task.stream().limit(9).anyMatch(OwnTask::awaitsJob);
    // Jetty's selectors move from thread to thread, so the start says nothing about them.
    boolean part =
        root.stream().anyMatch(method -> method.startsWith("org.eclipse.jetty."))
            || (!root.isEmpty() && root.equals(rootOf(taskAtStart(stack, known))));
    boolean forResult =
        task.stream()
            .limit(9)
            .anyMatch(frame -> frame.getClassName().matches(".*(Future|Latch).*"));
    return part || (idle && !forResult) ? Activity.NONE : Activity.FOREIGN;
  }

  private Activity ofApplication(ThreadStack stack, OwnTask task, KnownThreads known) {
    boolean sinceStart = hasRunSinceStart(stack, task.frames, known);
    boolean parked = stack.untimed() && task.awaitsJob();
    if (task.acceptsConnections() || (sinceStart && task.awaitsTheEnd())) {
      return Activity.NONE;
    } else if (sinceStart && parked) {
      return Activity.RESTING;
    }
    boolean settled = sinceStart || known.feedingStreams().contains(stack.id());
    // A lasting loop goes on for as long as the application does. Any other loop is part of a job.
    Predicate<Loop> isLasting =
        loop ->
            switch (loop.end()) {
              case NEVER, STOP -> settled || !task.onlySleeps();
              case CONDITION -> settled || task.isTaking();
              case INPUT ->
                  task.isTaking() || (sinceStart && !stack.isMain() && task.awaitsInput());
              case PROGRESS -> false;
            };
    List<Loop> loops = task.loops();
    if (loops.isEmpty() || !isLasting.test(loops.get(loops.size() - 1))) {
      return parked ? Activity.PARKED : Activity.WORK;
    }
    Loop outermost = loops.get(loops.size() - 1);
    Activity leftToCleanup = outermost.end() == End.NEVER ? Activity.ENDLESS_LOOP : Activity.LOOP;
    boolean rests = loops.stream().filter(isLasting).anyMatch(Loop::rests);
    boolean asAtStart = places(task.frames).equals(places(ownIn(stack, taskAtStart(stack, known))));
    // A loop that takes jobs from a queue rests only there. Any other wait is part of a job.
    boolean resting =
        loops.stream().anyMatch(Loop::takesJobs)
            ? task.awaitsJob() && task.isInTakeOrPoll()
            : task.awaitsJob()
                || task.pausesFor(isLasting)
                || (task.awaitsInput()
                    && (!rests || (asAtStart && loops.get(0).end() == End.INPUT)))
                || (task.isBlockedInLibrary() && asAtStart && !rests);
    // A loop that takes its jobs from other threads has work again with each job.
    if (resting && !task.isAtQueue()) {
      rested.add(stack.id());
    }
    if (resting || rested.contains(stack.id())) {
      return stack.isMain() ? leftToCleanup : Activity.RESTING;
    }
    return sinceStart && !rests && !wasAtQueue(stack, known) ? leftToCleanup : Activity.WORK;
  }

  /** The wait for a job may be in a method of its own, which the loop's code does not show. */
  private boolean wasAtQueue(ThreadStack stack, KnownThreads known) {
    List<StackTraceElement> then = taskAtStart(stack, known);
    List<StackTraceElement> own = ownIn(stack, then);
    int index = own.isEmpty() ? 0 : then.indexOf(own.get(0));
    return index > 0 && OwnTask.awaitsJob(then.get(index - 1));
  }

  /** Whether the thread is still in the method that it was in when the application had started. */
  private static boolean hasRunSinceStart(
      ThreadStack stack, List<StackTraceElement> own, KnownThreads known) {
    List<StackTraceElement> then = known.atStart().get(stack.id());
    if (stack.isMain() || then == null || stack.isRepeating()) {
      return stack.isMain();
    }
    StackTraceElement root = own.get(own.size() - 1);
    // A thread that was made for this code may not have reached it yet at that moment.
    List<StackTraceElement> frames = stack.frames();
    boolean madeForIt =
        !stack.isWorker()
            && frames.stream().skip(frames.lastIndexOf(root) + 1L).allMatch(ThreadJudge::isLaunch);
    return madeForIt || then.stream().anyMatch(frame -> methodOf(frame).equals(methodOf(root)));
  }

  private static boolean isLaunch(StackTraceElement frame) {
    return OwnCode.isJdk(frame) || frame.getClassName().contains("/");
  }

  private static List<StackTraceElement> taskAtStart(ThreadStack stack, KnownThreads known) {
    return ThreadStack.taskIn(known.atStart().getOrDefault(stack.id(), List.of()));
  }

  /** The outermost two methods of a task, apart from the JDK's. They tell it from other tasks. */
  private static List<String> rootOf(List<StackTraceElement> task) {
    List<String> methods =
        task.stream().filter(frame -> !isLaunch(frame)).map(ThreadJudge::methodOf).toList();
    return methods.subList(Math.max(0, methods.size() - 2), methods.size());
  }

  private List<StackTraceElement> ownIn(ThreadStack stack, List<StackTraceElement> frames) {
    return frames.stream().filter(frame -> ownCode.contains(stack, frame)).toList();
  }

  private static String methodOf(StackTraceElement frame) {
    return frame.getClassName() + "." + frame.getMethodName();
  }

  private static List<String> places(List<StackTraceElement> frames) {
    return frames.stream().map(frame -> methodOf(frame) + ":" + frame.getLineNumber()).toList();
  }
}
