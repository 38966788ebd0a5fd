package io.gracefulexit.servlet.request;

/** Whether a {@link RequestLifecycle} waits for the container to be done with its request. */
enum ContainerState {
  /** The request is neither async nor failed, so the container's events are not needed. */
  UNWATCHED,
  /** The container's {@code requestDestroyed} is to come, and an error page may run before it. */
  HANDLING,
  /** No {@code requestDestroyed} is awaited, because it has come or can't be relied on. */
  RELEASED
}
