package io.gracefulexit;

/**
 * A token for background work that the drain waits for. Any thread may close it, so the drain waits
 * also when the thread that took it calls {@code System.exit()}: close it before that call.
 *
 * @since 1.0.0
 */
public interface Hold extends AutoCloseable {
  /** Ends the hold. Safe from any thread, and more than once. */
  @Override
  void close();
}
