package io.gracefulexit.servlet.request;

/** How far the async processing of a {@link RequestLifecycle} has come. */
enum AsyncState {
  /** The application has not called {@code startAsync}. */
  BLOCKING,
  /** The application has yet to complete or dispatch the current async cycle. */
  STARTED,
  /** The application has ended the cycle or knows of its end. {@code onComplete} is to come. */
  ENDING,
  /**
   * The container has completed the request because the client left, but the application doesn't
   * know and may still be working. A drain waits until the application also ends the request.
   */
  ORPHANED,
  /** Both the container and the application are done. */
  COMPLETE
}
