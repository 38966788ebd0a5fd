package io.gracefulexit.process;

import io.gracefulexit.execution.Locks;
import io.gracefulexit.text.Printable;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The shutdown hooks that the drain's own exit starts. The JVM has no list of them. But a hook is a
 * thread that was made before the exit and started by it, and threads are numbered as they are
 * made. That tells a hook from a helper that a hook makes, whether or not either is a daemon.
 */
final class OtherHooks implements Thread.UncaughtExceptionHandler {
  private static final long LOOK_AGAIN = TimeUnit.MILLISECONDS.toNanos(10);

  /** The thread that exits. */
  final Thread exiting = Thread.currentThread();

  private final long firstNewId = new Thread("graceful-exit mark").getId();
  private final Set<Thread> before = liveThreads();
  private final Set<Thread> thrown = ConcurrentHashMap.newKeySet();
  private final Thread.@Nullable UncaughtExceptionHandler previous =
      Thread.getDefaultUncaughtExceptionHandler();
  private final Consumer<String> hookThrew;

  /** Call it just before the exit, on the same thread. */
  OtherHooks(Consumer<String> hookThrew) {
    this.hookThrew = hookThrew;
  }

  /** Virtual threads can't be listed, so one that began before the exit would pass for a hook. */
  boolean contains(Thread thread) {
    return thread.getId() < firstNewId
        && !before.contains(thread)
        && !thread.getClass().getName().equals("java.lang.VirtualThread")
        && !thread.getName().equals("DestroyJavaVM");
  }

  /** Halts with 1 if the thread is a hook, but only when the other hooks have ended. */
  @Override
  public void uncaughtException(Thread thread, Throwable e) {
    UncaughtExceptions.pass(previous, thread, e);
    if (contains(thread) && awaitAllBut(thread)) {
      try {
        hookThrew.accept(
            nameOf(thread, e.getStackTrace()) + " threw " + Printable.of(e.toString()));
      } finally {
        Runtime.getRuntime().halt(1);
      }
    }
  }

  /**
   * The JVM has no event for the end of its hooks, but it waits for the hook that has thrown, on
   * whose thread this runs. The watchdog bounds the wait.
   *
   * @return false if a hook joins this thread, which is then that hook's helper
   */
  private boolean awaitAllBut(Thread thrower) {
    thrown.add(thrower);
    while (true) {
      // The exiting thread starts the hooks one by one, and waits only once all have started.
      boolean allStarted = exiting.getState() == Thread.State.WAITING;
      List<Thread> others =
          liveThreads().stream().filter(each -> contains(each) && !thrown.contains(each)).toList();
      if (allStarted && others.isEmpty()) {
        return true;
      }
      if (others.stream().anyMatch(hook -> Locks.isJoining(hook, thrower))) {
        return false;
      }
      Thread.interrupted();
      LockSupport.parkNanos(LOOK_AGAIN);
    }
  }

  /** Most hooks are called "Thread-0", so the class whose code the hook runs is named too. */
  static String nameOf(Thread hook, StackTraceElement[] frames) {
    String type = hook.getClass().getName();
    for (int i = frames.length - 1; i >= 0 && type.matches("(java|jdk|sun)\\..*"); i--) {
      type = frames[i].getClassName().replaceFirst("\\$\\$Lambda.*", "");
    }
    return "The shutdown hook \"" + Printable.of(hook.getName()) + "\" (" + type + ")";
  }

  static Set<Thread> liveThreads() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) {
      root = root.getParent();
    }
    Thread[] threads = new Thread[2 * root.activeCount() + 16];
    int count = root.enumerate(threads);
    return Set.copyOf(Arrays.asList(Arrays.copyOf(threads, count)));
  }
}
