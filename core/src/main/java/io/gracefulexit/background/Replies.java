package io.gracefulexit.background;

import io.gracefulexit.execution.Platform;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a WebSocket's close wait for the replies to its messages, where a framework such as Spring's
 * STOMP support handles those on other threads. One thread waits for all sockets.
 */
public final class Replies {
  private static final long LOOK_AGAIN = TimeUnit.MILLISECONDS.toNanos(20);

  private final Platform platform;
  private volatile @Nullable BooleanSupplier pending;
  private final List<Runnable> waiting = new ArrayList<>();
  private boolean watching;

  Replies(Platform platform) {
    this.platform = platform;
  }

  /**
   * Sets how to tell that replies are still to come.
   *
   * @param anyPending whether a message is still being handled, or a reply still being sent
   */
  public void comeWhile(BooleanSupplier anyPending) {
    pending = anyPending;
  }

  /**
   * Runs the action once the replies to all earlier messages are out, or after this time.
   *
   * @return false, with no run of the action, if no framework replies on other threads
   */
  public synchronized boolean whenSent(long mostNanos, Runnable action) {
    BooleanSupplier anyPending = pending;
    if (anyPending != null) {
      waiting.add(action);
      if (!watching) {
        platform.spawn("replies", true, () -> watch(anyPending, platform.nanoTime() + mostNanos));
        watching = true;
      }
    }
    return anyPending != null;
  }

  /** A message passes from pool to pool, so one quiet moment is not enough. */
  private void watch(BooleanSupplier anyPending, long end) {
    for (List<Runnable> actions = take(); !actions.isEmpty(); actions = take()) {
      for (int quiet = 0; quiet < 2 && end - platform.nanoTime() > 0; ) {
        platform.await(new CompletableFuture<Void>(), LOOK_AGAIN);
        quiet = anyPending.getAsBoolean() ? 0 : quiet + 1;
      }
      actions.forEach(Runnable::run);
    }
  }

  private synchronized List<Runnable> take() {
    List<Runnable> actions = List.copyOf(waiting);
    waiting.clear();
    watching = !actions.isEmpty();
    return actions;
  }
}
