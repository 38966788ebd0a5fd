package io.gracefulexit.threads;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Decides the {@link Activity} of threads during one drain. Safe from any thread. */
public final class ThreadJudge {
  /** The methods in which a thread waits for its next job. */
  private static final Pattern NEXT_JOB =
      Pattern.compile("take.*|poll.*|receive.*|remove|wait|park|acquire.*|accept|select");

  /** The methods in which a thread waits for the end of something, such as a server's. */
  private static final Pattern THE_END =
      Pattern.compile("await.*|join|get|sync.*|blockUntil.*|waitFor.*|close|stop|exit");

  private static final Pattern ONE_RESULT = Pattern.compile("Future|Latch|Sync(?!hronousQueue)");

  private static final Pattern PAUSE = Pattern.compile("sleep.*|park.*|await.*|read.*|onSpinWait");

  private final OwnCode ownCode = new OwnCode();
  private final Pattern ignored;

  /** Threads that have been seen between two rounds or runs. Later ones are not waited for. */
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

  /** Cleanup comes next, which may close the class loaders that the application's code is in. */
  public void cleanupBegins() {
    ownCode.stopLookingUp();
    rested.clear();
  }

  public Activity of(ThreadStack stack, KnownThreads known) {
    List<StackTraceElement> task = stack.task();
    if (task.isEmpty()) {
      rested.add(stack.id());
      return Activity.NONE;
    }
    boolean laterRun = rested.contains(stack.id()) || known.repeating().contains(stack.id());
    if ((laterRun && stack.isRepeating())
        || ignored.matcher(stack.name()).matches()
        || isAccountedFor(stack, known)) {
      return Activity.NONE;
    }
    List<StackTraceElement> own = ownIn(stack, task);
    return own.isEmpty() ? ofLibrary(stack, known) : ofApplication(stack, own, known);
  }

  private static Activity ofLibrary(ThreadStack stack, KnownThreads known) {
    List<StackTraceElement> task = stack.task();
    List<String> root = rootOf(task);
    boolean idle = stack.untimed() && task.stream().limit(9).anyMatch(ThreadJudge::awaitsJob);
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

  private Activity ofApplication(
      ThreadStack stack, List<StackTraceElement> own, KnownThreads known) {
    StackTraceElement callee = calleeOf(own.get(0), stack.task());
    boolean sinceStart = hasRunSinceStart(stack, own, known);
    if (isIdle(stack, callee, sinceStart)) {
      boolean again = sinceStart || own.stream().anyMatch(frame -> shape(stack, frame).isLoop());
      return again ? Activity.NONE : Activity.PARKED;
    } else if (!sinceStart && !known.feedingStreams().contains(stack.id())) {
      return Activity.WORK;
    }
    List<CodeShape> shapes = own.stream().map(frame -> shape(stack, frame)).toList();
    if (shapes.get(0) == CodeShape.WAITS_FOR_GOOD) {
      return Activity.NONE;
    } else if (shapes.stream().noneMatch(CodeShape::isLoop)) {
      return Activity.WORK;
    } else if (!sinceStart) {
      return awaitsJob(callee) || calls(callee, PAUSE) ? Activity.NONE : Activity.WORK;
    } else if (!isBetweenRounds(stack, own, known)) {
      return Activity.WORK;
    }
    return shapes.contains(CodeShape.LOOPS_UNTIL_STOPPED) ? Activity.LOOP : Activity.ENDLESS_LOOP;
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

  private static boolean isIdle(ThreadStack stack, StackTraceElement callee, boolean sinceStart) {
    if (callee.getMethodName().matches("accept|select") && OwnCode.isJdk(callee)) {
      return !callee.getClassName().contains(".stream.");
    } else if (stack.untimed() && awaitsJob(callee)) {
      return true;
    }
    // A server's own wait for its end may have a timeout inside.
    boolean forGood = stack.untimed() || callee.getMethodName().matches("await|join|close|exit");
    return sinceStart
        && ((calls(callee, THE_END) && (OwnCode.isJdk(callee) ? stack.untimed() : forGood))
            || (stack.isMain() && readsConsole(stack)));
  }

  private static boolean readsConsole(ThreadStack stack) {
    return stack.frames().get(0).getClassName().equals("java.io.FileInputStream")
        && stack.isIn("BufferedInputStream", "read")
        && !stack.isIn("ProcessImpl$ProcessPipeInputStream", "read");
  }

  private boolean isBetweenRounds(
      ThreadStack stack, List<StackTraceElement> own, KnownThreads known) {
    StackTraceElement callee = calleeOf(own.get(0), stack.task());
    List<StackTraceElement> then = taskAtStart(stack, known);
    List<StackTraceElement> ownThen = ownIn(stack, then);
    // A loop that takes jobs from a queue rests only at that queue, and may get a job at any time.
    if (!ownThen.isEmpty() && isQueue(calleeOf(ownThen.get(0), then))) {
      return awaitsJob(callee);
    }
    boolean loopPauses =
        calls(callee, PAUSE) && (stack.isMain() || shape(stack, own.get(0)).isLoop());
    if (awaitsJob(callee)
        || loopPauses
        || callee.equals(own.get(0))
        || places(own).equals(places(ownThen))) {
      rested.add(stack.id());
    }
    return rested.contains(stack.id());
  }

  /** Whether the thread is still in the method that it was in when the application had started. */
  private boolean hasRunSinceStart(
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

  private CodeShape shape(ThreadStack stack, StackTraceElement frame) {
    return ownCode
        .fileOf(stack, frame)
        .map(file -> CodeShape.at(frame.getLineNumber(), file.methodOf(frame)))
        .orElse(CodeShape.ENDS);
  }

  /** The method that the frame has called, or the frame itself if it is the innermost. */
  private static StackTraceElement calleeOf(StackTraceElement frame, List<StackTraceElement> all) {
    return all.get(Math.max(0, all.indexOf(frame) - 1));
  }

  private static boolean awaitsJob(StackTraceElement callee) {
    boolean onFutureOrLatch = ONE_RESULT.matcher(callee.getClassName()).find();
    return callee.getClassName().endsWith("ConditionObject")
        || (calls(callee, NEXT_JOB) && !onFutureOrLatch);
  }

  private static boolean isQueue(StackTraceElement callee) {
    return awaitsJob(callee) && OwnCode.isJdk(callee);
  }

  private static boolean calls(StackTraceElement callee, Pattern methods) {
    return methods.matcher(callee.getMethodName()).matches();
  }

  private static String methodOf(StackTraceElement frame) {
    return frame.getClassName() + "." + frame.getMethodName();
  }

  private static List<String> places(List<StackTraceElement> frames) {
    return frames.stream().map(frame -> methodOf(frame) + ":" + frame.getLineNumber()).toList();
  }
}
