package io.gracefulexit.eventstream;

import org.jspecify.annotations.Nullable;

/** An HTTP request as {@link OpenStreams} sees it, from a timer's thread. */
public interface OpenRequest {
  /** The response as a stream that the drain may end, begun or not; or null for ordinary work. */
  @Nullable EventStream stream();

  /** Whether the request is async, its client has gone, and the container runs nothing for it. */
  boolean isDeserted();

  /** Stops waiting for a request that {@link #isDeserted}. Must not block. */
  void letGo();
}
