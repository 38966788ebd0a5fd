package io.gracefulexit.host;

import org.jspecify.annotations.Nullable;

/** A request that the application has started. Read from other threads, even after it has ended. */
public interface InFlight {
  String method();

  /** The path, without the query. */
  String path();

  /** When the request arrived, by {@link System#nanoTime}. */
  long startNanos();

  /** The thread that is running the request now, if that is known. */
  @Nullable Thread thread();

  /** Whether the request is an event stream or a subscription, which the drain ends by itself. */
  default boolean onlyWaits() {
    return false;
  }

  /**
   * Stops waiting for the request, whose thread has called {@code System.exit()} or stopped the
   * server and so waits for the drain. Unless its response is whole, the request counts as cut.
   */
  void abandon();
}
