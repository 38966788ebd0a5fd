package io.gracefulexit.background;

import io.gracefulexit.threads.ThreadStack;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/**
 * The threads that were still at work when cleanup began. Cleanup may wait for them, as an executor
 * that awaits its termination does, or may break them off.
 */
final class Overdue {
  /** Each thread as it was then, by its id. */
  final Map<Long, ThreadStack> threads = new ConcurrentSkipListMap<>();

  private volatile @Nullable Exceptions exceptions;
  private @Nullable Map<Long, String> thrown;

  /** Blocks while the recording starts. Without one, every overdue thread counts as broken off. */
  void watch() {
    try {
      exceptions = new Exceptions();
    } catch (RuntimeException | LinkageError | InternalError noRecorder) {
      exceptions = null;
    }
  }

  /**
   * @param watchedInTime whether {@link #watch} had returned when cleanup began
   */
  void stopWatching(boolean watchedInTime) {
    Exceptions recorded = exceptions;
    try {
      Map<Long, String> found = recorded == null ? null : new HashMap<>(recorded.byThread());
      thrown = watchedInTime ? found : null;
    } catch (IOException | RuntimeException | LinkageError unreadable) {
      thrown = null;
    }
  }

  /** What broke off the work of an overdue thread that is no longer at it, if anything did. */
  Optional<String> whatBrokeOff(ThreadStack then) {
    Thread thread = then.thread();
    String exception = thrown == null ? null : thrown.get(then.id());
    if ((thread != null && thread.isInterrupted())
        || (exception != null && exception.contains("Interrupt"))) {
      return Optional.of(LastLook.IN_CLEANUP + "interrupted");
    } else if (thrown == null) {
      return Optional.of(LastLook.IN_CLEANUP + "it ended, and may have been interrupted");
    }
    return Optional.ofNullable(exception).map(type -> LastLook.IN_CLEANUP + "it met a " + type);
  }
}
