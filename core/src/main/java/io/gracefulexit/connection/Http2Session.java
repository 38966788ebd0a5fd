package io.gracefulexit.connection;

/** A container's side of the GOAWAY in two steps (RFC 9113, 6.8). No method may block. */
public interface Http2Session {
  /** Asks for no new streams, but takes those that are on their way. It may be called again. */
  void sendFirstGoAway();

  /**
   * Names the last stream that will be served. It is called again at the end of each later window.
   *
   * @return whether a frame is now being sent, after which the task is run
   */
  boolean sendLastGoAway(Runnable whenSent);

  boolean hasSentLastGoAway();

  /** Includes streams that wait for a thread, which the adapter has not yet reported. */
  boolean hasStreams();

  /**
   * Keeps the container from closing the connection as soon as its last response is in the kernel.
   * The client's next window update would reset the connection, and lose the rest of that response.
   *
   * @return what ends the hold, and may close the connection
   */
  Runnable holdOpen();
}
