package io.gracefulexit.websocket;

/**
 * A container's side of one WebSocket. No method may block, and none is called under a lock of this
 * package.
 */
public interface Transport {
  /** The path of the request that opened the socket, without the query. */
  String path();

  /** Whether a close frame can still be sent. */
  boolean isOpen();

  /** The socket's turn has come. A transport that can't drop single messages stops reading here. */
  default void stopReading() {}

  /**
   * Sends the close frame behind every queued message. It is called at most once.
   *
   * @param sent to be run once the frame has left, or has failed to leave
   */
  void close(int code, Runnable sent);

  /**
   * Whether the adapter calls {@link TrackedWebSocket#closed} only once the peer has answered the
   * close frame or has left. If not, the drain allows the peer the whole time for its answer.
   */
  boolean reportsAnswer();

  /** The time for the peer's answer is over. {@link TrackedWebSocket#closed} must follow. */
  void abort();

  /**
   * Reports to the {@link TrackedWebSocket} whatever the container has no event for. It is called
   * repeatedly during a drain, and before callbacks are listed, maybe by several threads at once.
   */
  default void poll() {}

  /** The drain no longer waits for a callback, whose thread is itself waiting for the drain. */
  default void abandoned() {}

  /** The socket has closed and its last callback has returned. It is called once. */
  default void released() {}
}
