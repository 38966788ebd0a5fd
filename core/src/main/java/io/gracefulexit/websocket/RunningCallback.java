package io.gracefulexit.websocket;

import io.gracefulexit.host.InFlight;
import org.jspecify.annotations.Nullable;

/** One call of an application's WebSocket endpoint. The drain waits for it as for a request. */
public final class RunningCallback implements InFlight {
  private final TrackedWebSocket socket;
  private final long startNanos = System.nanoTime();
  private volatile @Nullable Thread thread;

  RunningCallback(TrackedWebSocket socket, @Nullable Thread thread) {
    this.socket = socket;
    this.thread = thread;
  }

  /** The callback has returned or thrown. Any thread may say so, and more than once. */
  public void end() {
    thread = null;
    socket.ended(this);
  }

  /** The callback, which began with no thread, has turned out to run on the current one. */
  void runsOnThisThread() {
    thread = Thread.currentThread();
  }

  /** Runs a callback that has been waiting for a thread. */
  void run(Runnable task) {
    runsOnThisThread();
    try {
      task.run();
    } finally {
      end();
    }
  }

  @Override
  public String method() {
    return "WebSocket";
  }

  @Override
  public String path() {
    return socket.path();
  }

  @Override
  public long startNanos() {
    return startNanos;
  }

  @Override
  public @Nullable Thread thread() {
    return thread;
  }

  @Override
  public void abandon() {
    Thread stuck = thread;
    if (stuck != null) {
      socket.owner().abandon(stuck);
    }
  }
}
