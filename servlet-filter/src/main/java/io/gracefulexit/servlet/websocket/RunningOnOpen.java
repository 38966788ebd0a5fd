package io.gracefulexit.servlet.websocket;

import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The {@code onOpen} that hands a session over. That call began before any hook was in place, so
 * only its thread's stack shows when it has returned.
 */
final class RunningOnOpen {
  private static final String METHOD = "onOpen";

  /** The value is weak, so that a container's thread keeps no class of the application alive. */
  private static final ThreadLocal<WeakReference<RunningCallback>> LATEST = new ThreadLocal<>();

  private final RunningCallback callback;
  private final String className;

  private RunningOnOpen(RunningCallback callback, String className) {
    this.callback = callback;
    this.className = className;
  }

  /**
   * Returns null outside {@code onOpen}. An annotated method may have any name, but containers call
   * it from a method of their own with this name.
   */
  static @Nullable RunningOnOpen onThisThread(TrackedWebSocket socket) {
    String className =
        StackWalker.getInstance()
            .walk(frames -> frames.filter(f -> f.getMethodName().equals(METHOD)).findFirst())
            .map(StackWalker.StackFrame::getClassName)
            .orElse(null);
    if (className == null) {
      return null;
    }
    // A stack doesn't say which session it opens. Unless the thread's previous onOpen is ended
    // here, that session would seem busy for as long as this one is.
    WeakReference<RunningCallback> latest = LATEST.get();
    RunningCallback previous = latest == null ? null : latest.get();
    if (previous != null) {
      previous.end();
    }
    RunningCallback callback = socket.beginCallback(Thread.currentThread());
    LATEST.set(new WeakReference<>(callback));
    return new RunningOnOpen(callback, className);
  }

  /** Ends the callback if it has returned, as it must have once its session has been collected. */
  void poll(boolean collected) {
    Thread thread = callback.thread();
    if (thread != null
        && (collected || Arrays.stream(thread.getStackTrace()).noneMatch(this::isOnOpen))) {
      callback.end();
    }
  }

  private boolean isOnOpen(StackTraceElement frame) {
    return frame.getMethodName().equals(METHOD) && frame.getClassName().equals(className);
  }
}
