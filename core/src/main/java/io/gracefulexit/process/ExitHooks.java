package io.gracefulexit.process;

import io.gracefulexit.execution.Locks;
import io.gracefulexit.membership.Control;
import io.gracefulexit.threads.ThreadStack;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Deals with the JVM's shutdown hooks. This library's hook drains during an exit that someone else
 * begins. Other hooks are watched, so that the log can name a hook that throws or hangs.
 */
final class ExitHooks {
  private static final int MOST_FRAMES = 20;

  /**
   * The hook is made when the instance is, because a thread keeps the class loaders of the thread
   * that made it. A leader that takes over does so on a thread of the WAR that is being undeployed.
   */
  private final Thread hook = new Thread(null, this::drain, "graceful-exit hook", 0, false);

  private volatile @Nullable Control leader;
  private volatile @Nullable OwnExit ownExit;
  private volatile long firstIdAfterHooks = Long.MAX_VALUE;

  private record OwnExit(int code, OtherHooks hooks) {
    /**
     * Whether the JVM will use this code. Another exit may have got in just before the drain's,
     * which matters only if the drain's code reports a failure.
     */
    boolean stands() {
      return code == 0 || isInside(hooks.exiting.getStackTrace(), "java.lang.Shutdown", "runHooks");
    }
  }

  static boolean areRunning() {
    try {
      Runtime.getRuntime().removeShutdownHook(Thread.currentThread());
      return false;
    } catch (IllegalStateException e) {
      return true;
    }
  }

  /** Adds our hook, and returns what removes it. */
  Runnable install(Control control) {
    leader = control;
    change(() -> Runtime.getRuntime().addShutdownHook(hook));
    return () -> {
      leader = null;
      change(() -> Runtime.getRuntime().removeShutdownHook(hook));
    };
  }

  private void drain() {
    firstIdAfterHooks = new Thread("graceful-exit mark").getId();
    Control control = leader;
    OwnExit own = ownExit;
    if (control != null && (own == null || !own.stands())) {
      control.exiting(
          callersOfExit().isEmpty() ? "JVM shutdown" : "System.exit()", ExitHooks::callersOfExit);
    }
  }

  private static void change(Runnable change) {
    try {
      change.run();
    } catch (IllegalStateException exiting) {
      // The hooks have been started, so the list no longer matters.
    }
  }

  private static List<Thread> callersOfExit() {
    return threadsInside("java.lang.Runtime", "exit");
  }

  private static List<Thread> threadsInside(String type, String method) {
    Map<Thread, StackTraceElement[]> stacks = new HashMap<>(Thread.getAllStackTraces());
    stacks.values().removeIf(frames -> !isInside(frames, type, method));
    return List.copyOf(stacks.keySet());
  }

  private static boolean isInside(StackTraceElement[] frames, String type, String method) {
    return Arrays.stream(frames)
        .anyMatch(
            frame -> frame.getClassName().equals(type) && frame.getMethodName().equals(method));
  }

  /** Exits, and turns a code of 0 into 1 if a hook throws. */
  void exit(int code, Consumer<String> hookThrew) {
    if (areRunning()) {
      return;
    }
    OtherHooks hooks = new OtherHooks(hookThrew);
    ownExit = new OwnExit(code, hooks);
    if (code == 0) {
      Thread.setDefaultUncaughtExceptionHandler(hooks);
    }
    Runtime.getRuntime().exit(code);
  }

  /**
   * The ids of the hooks that run beside the drain, in an exit that someone else began. The JVM
   * joins its hooks in the order in which it started them, and lists threads in that order too. So
   * they are the thread that it is joining, and the later ones that were made before the exit.
   */
  Set<Long> runningBeside(List<ThreadStack> threads) {
    Set<Long> joined = new HashSet<>();
    for (ThreadStack stack : threads) {
      Thread exiting = stack.thread();
      if (exiting != null && stack.isIn("java.lang.ApplicationShutdownHooks", "runHooks")) {
        OtherHooks.liveThreads().stream()
            .filter(each -> Locks.isJoining(exiting, each))
            .forEach(each -> joined.add(each.getId()));
      }
    }
    return joined.isEmpty()
        ? joined
        : Arrays.stream(ManagementFactory.getThreadMXBean().getAllThreadIds())
            .dropWhile(id -> !joined.contains(id))
            .filter(id -> id < firstIdAfterHooks)
            .boxed()
            .collect(Collectors.toSet());
  }

  /** In an exit that someone else began, only the hook that the JVM is joining is known. */
  List<String> describeRunning() {
    List<Thread> exiting = threadsInside("java.lang.ApplicationShutdownHooks", "runHooks");
    OwnExit own = ownExit;
    List<String> lines = new ArrayList<>();
    for (Thread thread : OtherHooks.liveThreads()) {
      boolean isHook =
          (own != null && own.hooks.contains(thread))
              || exiting.stream().anyMatch(each -> Locks.isJoining(each, thread));
      if (isHook && !thread.getName().startsWith("graceful-exit")) {
        StackTraceElement[] frames = thread.getStackTrace();
        lines.add(OtherHooks.nameOf(thread, frames) + " has not finished:");
        Arrays.stream(frames).limit(MOST_FRAMES).forEach(frame -> lines.add("    at " + frame));
      }
    }
    return lines;
  }
}
