package io.gracefulexit.host;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Supplier;

/** The drain's side of one {@link Host}. Safe from any thread. */
public interface Attachment {
  /**
   * The servlet context attribute in which a server that tracks the context's requests leaves its
   * {@link #id}. It is a string, because the context may have its own copy of these classes.
   */
  String SERVER_ATTRIBUTE = "io.gracefulexit.server";

  /** The id that an application inside this host gives as its parent. */
  String id();

  Options options();

  Gate gate();

  Rejections rejections();

  Deliveries deliveries();

  /** Makes deliveries that the drain does not wait for, for a connector that is exempt from it. */
  Deliveries newDeliveries();

  /** The requests that the host has in flight, on all of its connectors. */
  List<InFlight> requests();

  /** The time left to the drain's deadline, or centuries if none runs. */
  long nanosToDeadline();

  /** The answer to a request for the {@code readinessPath}. */
  Reply probe();

  /** Logs a warning, without waiting for the logger. */
  void warn(String message);

  /** Logs a decision of the drain at debug level. The line is made only if that level is on. */
  void debug(Supplier<String> message);

  /** The clock by which {@link #after} counts. */
  long nanoTime();

  /**
   * Runs a short task on a thread that the container's pool can't starve. The threads exist only
   * while there are tasks, and tasks are dropped once the drain is over.
   */
  Future<?> after(Duration delay, Runnable task);

  /** The background work of this host's instance. */
  BackgroundWork background();

  /**
   * Runs the action once a framework's other threads have sent their replies to WebSocket messages.
   *
   * @return false, with no run of the action, if no framework replies on other threads
   */
  boolean awaitsReplies(Runnable then);

  /** The thread with this id wrote to a stream that is being ended, so its loop is no work. */
  void fedStream(long thread);

  /** Whether any thread or tracked executor is at the application's work. It takes a fresh look. */
  boolean isApplicationWorking();

  /** When to close the next WebSocket or event stream: delays that fill {@code closeSpread}. */
  Duration nextCloseDelay();

  /**
   * The container has begun to stop. This starts a drain unless one is running, and blocks until
   * the stop may go on. Unless the process is exiting, only this host and the applications inside
   * it are drained.
   */
  void stopping(String trigger, Stop kind);

  /**
   * The container has stopped. If its stop began the drain, this blocks until that drain has been
   * reported. Otherwise it blocks until the resources are closed, if this was the instance's last
   * host. On one of the library's own threads it blocks only for a host that {@link
   * Host#unloadsItsInstance}.
   */
  void stopped();

  /**
   * Blocks until the drain has been reported, or until it needs a lock that the caller holds. It is
   * for a thread that has stopped the container, and is about to exit the process.
   */
  default void awaitReport() {}

  /** The container failed to start, so there is nothing to drain. */
  void detach();

  /** What a container's own stop still allows. */
  enum Stop {
    /** The container serves until {@link #stopping} returns. */
    SERVING,
    /** As {@link #SERVING}, and whoever stops it will exit the process next. */
    BEFORE_EXIT,
    /** No new request can come, so there is no delay to make. */
    CLOSED
  }
}
