package io.gracefulexit.websocket;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A handler that reads its message as a stream, on a thread that the container picks as the first
 * frame is delivered. That thread becomes known when the handler has read the frame.
 */
public final class DispatchedCallback {
  private final RunningCallback callback;

  /** Null after the delivery, when a pool may give the same thread to the handler. */
  private volatile @Nullable Thread delivering = Thread.currentThread();

  /** Call it just before the delivery, on the same thread. */
  public DispatchedCallback(TrackedWebSocket socket) {
    this.callback = socket.beginCallback(null);
  }

  /** The current thread is done with the first frame. */
  public void frameWasRead() {
    if (!Thread.currentThread().equals(delivering)) {
      callback.runsOnThisThread();
    }
  }

  /**
   * The delivery is over.
   *
   * @param handler completes when the handler returns, or is null if it has returned already
   */
  public void endsWith(@Nullable CompletableFuture<?> handler) {
    delivering = null;
    if (handler == null) {
      callback.end();
    } else {
      handler.whenComplete((result, failure) -> callback.end());
    }
  }
}
