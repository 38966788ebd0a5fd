package io.gracefulexit.host;

import io.gracefulexit.execution.Log;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A container's side of the drain: one server, one filter or one Spring context, from one start to
 * the next stop. It reports what the container sees, and does what it is told.
 *
 * <p>{@link #delay}, {@link #drain}, {@link #cut} and {@link #stop} are called at most once each,
 * on threads of their own. The others must not block.
 */
public interface Host {
  /** What the log and the report call this host. */
  String name();

  /** Whether the application has started. */
  boolean isStarted();

  /** Whether the host can serve now, and if not, why. A host that knows more overrides this. */
  default Readiness readiness() {
    return isStarted() ? Readiness.READY : Readiness.STARTING;
  }

  /**
   * Whether this host is deployed in a server that tracks the same requests. Such a host is drained
   * only when it stops alone. While that server drains, this host's gate stays at {@code SERVING},
   * and the drain does not call the host.
   */
  default boolean isCovered() {
    return false;
  }

  /**
   * Whether stopping this host unloads the classes of its instance, as undeploying a WAR does. Such
   * a stop waits for the instance's resources to close, whichever thread makes it.
   */
  default boolean unloadsItsInstance() {
    return false;
  }

  /** The container's log, or null for the JDK's. */
  default @Nullable BiConsumer<Level, String> log() {
    return null;
  }

  /** Where debug lines go, or nothing if the container's log is set to drop them. */
  default Optional<Consumer<String>> debugLog() {
    return Log.atDebugLevel(System.getLogger("io.gracefulexit"));
  }

  /**
   * The gate has gone on standby, or back into service. The calls come in order, on a thread of the
   * library's, and may block.
   */
  default void standby(boolean on) {}

  /** {@code DELAYING} has begun. */
  default void delay() {}

  /** {@code DRAINING} comes next. Completes when the ports can be closed in an instant. */
  default CompletableFuture<?> pauseAccepting() {
    return CompletableFuture.completedFuture(null);
  }

  /** {@code DRAINING} begins this instant, and {@link #drain} follows. */
  default void closePausedPorts() {}

  /**
   * {@code DRAINING} has begun.
   *
   * @param listenersTold completes when WebSockets and event streams may be closed
   * @return completes when nothing is left
   */
  CompletableFuture<?> drain(CompletableFuture<?> listenersTold);

  /** Drains what has been added to the host since {@link #drain} completed. */
  default CompletableFuture<?> drainAdditions() {
    return CompletableFuture.completedFuture(null);
  }

  /** The requests that the application has started and not finished. */
  List<InFlight> requests();

  /** The requests that go on until {@link #stop}, and that the drain does not wait for. */
  default List<InFlight> exemptRequests() {
    return List.of();
  }

  /**
   * The thread now waits for the drain. If it was starting the container, that start will never
   * end.
   */
  default void abandonStart(Thread thread) {}

  /** Other work that is not done, in words: "2 WebSockets". An idle connection is not work. */
  List<String> otherWork();

  /** Closes whatever remains. */
  void cut();

  /** Cleanup has begun, and a framework is about to stop the container. May block. */
  default void beforeStop() {}

  /**
   * Stops the container, where that is possible. It may be stopping already.
   *
   * @return completes, or fails, when it has stopped
   */
  CompletableFuture<?> stop();
}
