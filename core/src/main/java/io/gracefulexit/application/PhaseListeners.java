package io.gracefulexit.application;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.Phase;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.SerialExecutor;
import io.gracefulexit.text.Printable;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells phase listeners, in order and outside every lock. */
public final class PhaseListeners {
  private final Platform platform;
  private final Log log;

  @GuardedBy("this")
  private final Map<Consumer<Phase>, @Nullable ClassLoader> loaders = new LinkedHashMap<>();

  private volatile SerialExecutor caller;

  @GuardedBy("this")
  private Phase told = Phase.SERVING;

  PhaseListeners(Platform platform, Log log) {
    this.platform = platform;
    this.log = log;
    this.caller = new SerialExecutor(platform, "listeners");
  }

  /**
   * A listener that is added during a drain is told the current phase. Otherwise a long poll that
   * began just as the drain did would never be answered.
   */
  public synchronized void add(Consumer<Phase> listener) {
    if (loaders.containsKey(Objects.requireNonNull(listener, "listener"))) {
      return;
    }
    loaders.put(listener, Thread.currentThread().getContextClassLoader());
    Phase now = told;
    if (now != Phase.SERVING && now != Phase.EXITED) {
      caller.add(() -> call(listener, now));
    }
  }

  public synchronized void remove(Consumer<Phase> listener) {
    loaders.remove(listener);
  }

  public synchronized CompletableFuture<?> tell(Phase phase) {
    told = phase;
    loaders.keySet().forEach(listener -> caller.add(() -> call(listener, phase)));
    return caller.caughtUp();
  }

  /** If the thread is inside a listener, the other listeners are told without waiting for it. */
  public void abandon(Thread thread) {
    caller.abandon(thread);
  }

  /** Prepares for the next drain, with a new thread in case a listener hung in the last drain. */
  synchronized void reset() {
    told = Phase.SERVING;
    caller = new SerialExecutor(platform, "listeners");
  }

  private void call(Consumer<Phase> listener, Phase phase) {
    Thread thread = Thread.currentThread();
    ClassLoader own = thread.getContextClassLoader();
    synchronized (this) {
      if (!loaders.containsKey(listener)) {
        return;
      }
      thread.setContextClassLoader(loaders.get(listener));
    }
    try {
      listener.accept(phase);
    } catch (Throwable e) {
      log.warn("A phase listener threw at " + phase + ": " + Printable.of(e.toString()));
    } finally {
      thread.setContextClassLoader(own);
    }
  }
}
