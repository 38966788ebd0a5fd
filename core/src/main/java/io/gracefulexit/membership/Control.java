package io.gracefulexit.membership;

import io.gracefulexit.Report;
import io.gracefulexit.drain.Status;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.metrics.Meter;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The process's drain, as signals, JMX and the admin port reach it. */
public interface Control {
  /** Starts the drain unless it has begun. The future completes after the callback. */
  CompletableFuture<Report> drain(Trigger trigger);

  /** A signal has arrived. */
  void signal(String name);

  /**
   * Someone else has begun the JVM's exit. Blocks until the drain is over.
   *
   * @param callers finds the threads that are stuck in {@code System.exit()}
   */
  void exiting(String trigger, Supplier<List<Thread>> callers);

  /**
   * Takes the process out of service, or puts it back.
   *
   * @throws IllegalStateException if it is to resume, and the drain has begun
   */
  void standby(boolean on, String cause);

  Status status();

  List<Meter> metrics();
}
