package io.gracefulexit;

import org.jspecify.annotations.Nullable;

/**
 * Builds the response to a rejected request. It is called on the container's threads, many at once,
 * and must not block. If it throws, the default rejection is sent.
 *
 * @since 1.0.0
 */
@FunctionalInterface
public interface RejectionHandler {
  /** Returns the whole response for this request. */
  Rejection reject(Request request) throws Exception;

  /** The head of a rejected request. Valid only during the call. */
  interface Request {
    /** Returns the method. */
    String method();

    /** Returns the path as the client sent it, not decoded. */
    String path();

    /** Returns the query as the client sent it, or null. */
    @Nullable String query();

    /** Returns the first header of this name, in any letter case, or null. */
    @Nullable String header(String name);
  }
}
