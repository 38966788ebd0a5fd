package io.gracefulexit;

import io.gracefulexit.resources.Resources;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * Drains a process and exits it. Build one, then install it on a server, pass it to the servlet
 * filter, or, in a process with neither, {@link #start} it.
 *
 * <p>A JVM has one drain. When several instances are started, a trigger on any drains them all, and
 * the one that started first decides the signals, the deadline and the exit.
 *
 * <p>Every method may be called from any thread. Only this library implements the interface, and
 * later releases may add to it.
 *
 * @since 1.0.0
 */
public interface GracefulExit extends AutoCloseable {
  /** The servlet context attribute under which an application finds its instance. */
  String ATTRIBUTE = "io.gracefulexit.GracefulExit";

  /** Returns a builder with every option at its default. */
  static GracefulExitBuilder builder() {
    return new GracefulExitBuilder();
  }

  /**
   * Takes the signals and opens the admin port. A server or filter does this when it starts, so
   * only a process with neither needs to. After a drain that did not exit, it begins anew. If the
   * process is draining, this instance becomes part of that drain.
   *
   * @throws IllegalStateException if the admin port can't be opened, or the process's drain has
   *     stopped waiting and will exit
   */
  GracefulExit start();

  /** Returns the current phase. */
  Phase phase();

  /** Starts the drain, as a signal does. See {@link #drain(int)}. */
  CompletableFuture<Report> drain();

  /**
   * Starts the drain and returns at once. The first trigger wins: later calls get the same report.
   * A request must not wait for the future, because the drain waits for the request.
   *
   * @param exitCode 0 to 255; 0 becomes 1 if the drain is not clean
   * @return a future that never fails, and completes just before the exit at the latest
   * @throws IllegalArgumentException if the code is out of that range
   */
  CompletableFuture<Report> drain(int exitCode);

  /**
   * Stops waiting: cuts what is in flight, cleans up and exits with 1, or with a code above 0 that
   * began the drain. Starts a drain if needed.
   */
  CompletableFuture<Report> force();

  /**
   * Takes the process out of service, and leaves it running in {@code SERVING}. Readiness fails,
   * every request is still served, and clients are moved off as in a drain. This does not wait for
   * requests, so a request may call it. It does nothing on standby or during a drain.
   *
   * @since 1.2.0
   */
  default void standby() {
    throw new UnsupportedOperationException("standby");
  }

  /**
   * Puts the process back in service. It does nothing if the process is not on standby.
   *
   * @throws IllegalStateException if the drain has begun
   * @since 1.2.0
   */
  default void resume() {
    throw new UnsupportedOperationException("resume");
  }

  /**
   * Returns whether the process is on standby, or was when its drain began.
   *
   * @since 1.2.0
   */
  default boolean isStandby() {
    return false;
  }

  /**
   * Tells the listener of each phase after {@code SERVING}, in order, on a thread of the drain.
   * WebSockets and event streams are closed only once every listener has returned from {@code
   * DRAINING}, so it can send them a last message. A listener added during a drain first hears the
   * current phase. What it throws is logged.
   */
  void addListener(Consumer<Phase> listener);

  /** Removes a listener. Does nothing if it was never added. */
  void removeListener(Consumer<Phase> listener);

  /**
   * Keeps {@code DRAINING} from ending, up to the deadline, until the token is closed.
   *
   * @param name what the log and the report call this work
   * @throws IllegalStateException if the drain has stopped waiting, so that the work must not begin
   */
  Hold hold(String name);

  /**
   * Makes the drain wait for the executor's running and queued tasks, after the last request and up
   * to the deadline. The executor is neither wrapped nor shut down. A task that is due later is not
   * waited for, and nor is the next run of a repeating task.
   *
   * @param name what the log and the report call the executor
   * @return the same executor
   * @since 1.2.0
   */
  default <E extends Executor> E track(String name, E executor) {
    throw new UnsupportedOperationException("track");
  }

  /**
   * Makes a server of another kind part of the drain.
   *
   * @param name what the log and the report call it
   * @throws IllegalStateException if the drain has begun
   */
  GracefulExit join(String name, Participant participant);

  /**
   * Makes a framework's own stop part of the drain, such as Javalin's {@code app::stop}. The drain
   * calls it after {@code drainDelay}, on a thread of its own, and serves on until it begins to
   * stop a server that has this instance. It is held there while that server drains. The rest of it
   * is cleanup, and comes before resources close. It is not called if the server's own stop began
   * the drain. If it throws, an exit code of 0 becomes 1.
   *
   * @param name what the log and the report call the framework
   * @throws IllegalStateException if the drain has begun, or the instance has such a stop already
   * @since 1.1.0
   */
  default GracefulExit stopWith(String name, AutoCloseable stop) {
    // An application's own implementation, such as a test double, may be older than this method.
    throw new UnsupportedOperationException("stopWith");
  }

  /**
   * Closes the resources after the last request, within {@code cleanupTimeout}, and turns their
   * requests for an exit into a drain with code 1. It does not start them. Groups close in the
   * reverse of the order in which they were given. This replaces a handler that was given to {@link
   * Resources#onExitRequest}.
   *
   * @throws IllegalStateException if cleanup has begun
   */
  GracefulExit manage(Resources resources);

  /**
   * Drains and cleans up what belongs to this instance, and gives the signals back, but does not
   * exit. Blocks until that is done, unless the drain waits for the caller: in a request, or in a
   * listener, participant, resource or callback that a drain has called, it returns at once.
   */
  @Override
  void close();
}
