package io.gracefulexit.websocket;

import java.lang.ref.WeakReference;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A callback whose beginning a container shows, but not its end. The callback lasts until its
 * thread has returned from a given method, which only that thread's stack can tell.
 */
final class ReturnWatch {
  /** The value is weak, so that a container's thread keeps no class of an application alive. */
  private static final ThreadLocal<WeakReference<ReturnWatch>> LATEST = new ThreadLocal<>();

  private final RunningCallback callback;
  private final String className;
  private final String method;

  /** How many calls of the method the stack had at the beginning, this call included. */
  private final long depth;

  /** The watched callback inside which this one began, as when an endpoint closes another. */
  private final @Nullable ReturnWatch outer;

  /** Call it from inside the method. */
  ReturnWatch(RunningCallback callback, String className, String method) {
    StackTraceElement[] stack = Thread.currentThread().getStackTrace();
    this.callback = callback;
    this.className = className;
    this.method = method;
    this.depth = Math.max(1, callsIn(stack));
    // A stack doesn't say which socket it works for. Unless the thread's earlier callbacks are
    // ended here, their sockets would seem busy for as long as this one is.
    WeakReference<ReturnWatch> latest = LATEST.get();
    ReturnWatch earlier = latest == null ? null : latest.get();
    while (earlier != null && !earlier.encloses(stack, className, method)) {
      earlier.callback.end();
      earlier = earlier.outer;
    }
    this.outer = earlier;
    LATEST.set(new WeakReference<>(this));
  }

  private boolean encloses(StackTraceElement[] stack, String innerClass, String innerMethod) {
    int innerCalls = className.equals(innerClass) && method.equals(innerMethod) ? 1 : 0;
    return callsIn(stack) - innerCalls >= depth;
  }

  /** Ends the callback if its thread has returned. Returns whether the callback is over. */
  boolean endIfReturned() {
    Thread thread = callback.thread();
    if (thread != null && callsIn(thread.getStackTrace()) >= depth) {
      return false;
    }
    callback.end();
    return true;
  }

  private long callsIn(StackTraceElement[] stack) {
    return Arrays.stream(stack)
        .filter(frame -> frame.getMethodName().equals(method))
        .filter(frame -> frame.getClassName().equals(className))
        .count();
  }
}
