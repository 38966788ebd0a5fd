package io.gracefulexit.process;

import io.gracefulexit.membership.Control;
import io.gracefulexit.text.Printable;
import java.lang.management.LockInfo;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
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

  /**
   * @param before the threads that were alive before the hooks started
   */
  private record OwnExit(Thread thread, int code, Set<Thread> before) {
    /**
     * Whether the JVM will use this code. Another exit may have got in just before the drain's,
     * which matters only if the drain's code reports a failure.
     */
    boolean stands() {
      return code == 0 || isInside(thread.getStackTrace(), "java.lang.Shutdown", "runHooks");
    }
  }

  /** Halts with 1 if a hook throws. It is a class, because a lambda is slower to link. */
  private static final class HookFailures implements Thread.UncaughtExceptionHandler {
    private final Thread.@Nullable UncaughtExceptionHandler previous =
        Thread.getDefaultUncaughtExceptionHandler();
    private final AtomicBoolean failed = new AtomicBoolean();
    private final Set<Thread> before;
    private final Consumer<String> hookThrew;

    HookFailures(Set<Thread> before, Consumer<String> hookThrew) {
      this.before = before;
      this.hookThrew = hookThrew;
    }

    @Override
    public void uncaughtException(Thread thread, Throwable e) {
      UncaughtExceptions.pass(previous, thread, e);
      if (!before.contains(thread) && !isVirtual(thread) && !failed.getAndSet(true)) {
        haltAfterOtherHooks(
            before,
            () -> hookThrew.accept(nameOf(thread) + " threw " + Printable.of(e.toString())));
      }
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
    Set<Thread> before = liveThreads();
    ownExit = new OwnExit(Thread.currentThread(), code, before);
    if (code == 0) {
      Thread.setDefaultUncaughtExceptionHandler(new HookFailures(before, hookThrew));
    }
    Runtime.getRuntime().exit(code);
  }

  /**
   * Virtual threads can't be listed, so a virtual thread that began before the exit would be
   * mistaken for a hook that has just started.
   */
  private static boolean isVirtual(Thread thread) {
    return thread.getClass().getName().equals("java.lang.VirtualThread");
  }

  private static String nameOf(Thread hook) {
    return "The shutdown hook \"" + Printable.of(hook.getName()) + "\"";
  }

  /**
   * The JVM has no list of its running hooks. One of them is the thread that the JVM is joining.
   * After the drain's own exit, the others are among the threads that have started since.
   */
  List<String> describeRunning() {
    int joined = joinedHook();
    OwnExit own = ownExit;
    List<String> lines = new ArrayList<>();
    for (Thread thread : liveThreads()) {
      boolean isHook =
          System.identityHashCode(thread) == joined || (own != null && isNew(thread, own.before));
      if (isHook && !thread.getName().startsWith("graceful-exit")) {
        lines.add(nameOf(thread) + " has not finished:");
        Arrays.stream(thread.getStackTrace())
            .limit(MOST_FRAMES)
            .forEach(frame -> lines.add("    at " + frame));
      }
    }
    return lines;
  }

  /** The identity hash of the hook that the JVM is waiting for, or 0. */
  private static int joinedHook() {
    List<Thread> exiting = threadsInside("java.lang.ApplicationShutdownHooks", "runHooks");
    if (exiting.isEmpty()) {
      return 0;
    }
    ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(exiting.get(0).getId());
    LockInfo lock = info == null ? null : info.getLockInfo();
    return lock == null ? 0 : lock.getIdentityHashCode();
  }

  /**
   * The JVM has no event for the end of its hooks, but it waits for the hook that has thrown, on
   * whose thread this runs. The other hooks are the threads that have started since the exit began,
   * and the watchdog bounds the wait for them.
   */
  private static void haltAfterOtherHooks(Set<Thread> before, Runnable tell) {
    try {
      tell.run();
      // Hooks start one by one, so the search is repeated after each wait.
      for (Thread other = nextHook(before); other != null; other = nextHook(before)) {
        other.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }

  private static @Nullable Thread nextHook(Set<Thread> before) {
    return liveThreads().stream()
        .filter(thread -> isNew(thread, before) && !thread.equals(Thread.currentThread()))
        .findAny()
        .orElse(null);
  }

  private static boolean isNew(Thread thread, Set<Thread> before) {
    return !before.contains(thread)
        && !thread.isDaemon()
        && !thread.getName().equals("DestroyJavaVM");
  }

  /** Lists the threads without their stack traces, which would cost every exit milliseconds. */
  private static Set<Thread> liveThreads() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) {
      root = root.getParent();
    }
    Thread[] threads = new Thread[2 * root.activeCount() + 16];
    int count = root.enumerate(threads);
    return Set.copyOf(Arrays.asList(Arrays.copyOf(threads, count)));
  }
}
