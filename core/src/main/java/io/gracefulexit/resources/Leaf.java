package io.gracefulexit.resources;

import static java.util.Objects.requireNonNull;

import io.gracefulexit.resources.ResourceEvent.Kind;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** One resource: runs its start and stop functions under its timeout, and holds its value. */
final class Leaf<T extends @Nullable Object> extends Node {

  /** Tells a running resource whose value is null from one that is not running. */
  private record Running<T extends @Nullable Object>(T value) {}

  /** Null for something that was added already started. */
  private final @Nullable Callable<? extends T> start;

  private final Stop<? super T> stop;
  private final @Nullable ClassLoader loader = Thread.currentThread().getContextClassLoader();
  private final boolean addedByDaemon = Thread.currentThread().isDaemon();

  volatile Duration timeout = Worker.FOREVER;
  volatile boolean optional;
  private volatile @Nullable Running<T> running;
  private volatile @Nullable Throwable startFailure;

  private Leaf(
      @Nullable Callable<? extends T> start, @Nullable Running<T> running, Stop<? super T> stop) {
    this.start = start;
    this.running = running;
    this.stop = requireNonNull(stop, "stop");
  }

  static <T extends @Nullable Object> Leaf<T> of(
      Callable<? extends T> start, Stop<? super T> stop) {
    return new Leaf<>(requireNonNull(start, "start"), null, stop);
  }

  static <T> Leaf<T> started(T value, Stop<? super T> stop) {
    return new Leaf<>(null, new Running<>(requireNonNull(value, "value")), stop);
  }

  T get() {
    Running<T> now = running;
    if (now == null) {
      throw new IllegalStateException(path() + " is not running", startFailure);
    }
    return now.value();
  }

  Optional<@NonNull T> find() {
    return Optional.ofNullable(running).map(Running::value);
  }

  @Override
  void start(Traversal traversal) {
    Callable<? extends T> function = start;
    if (function == null || running != null) {
      return;
    }
    publish(Kind.STARTING, Duration.ZERO, null);
    CompletableFuture<Running<T>> made = new CompletableFuture<>();
    CompletableFuture<Boolean> reported = new CompletableFuture<>();
    Worker worker =
        worker(
            traversal,
            "start ",
            () -> {
              Running<T> value = new Running<>(function.call());
              if (!made.complete(value)) {
                reported.join();
                stopLate(traversal, value);
              }
            });
    // The threads that a start function makes inherit this flag. If they were all daemons, a
    // process
    // with no server would end as soon as its main method returned.
    worker.setDaemon(addedByDaemon);

    long began = System.nanoTime();
    // Either the cancellation or the worker's value wins, so exactly one side owns the value.
    Throwable failure = run(worker, () -> made.cancel(false));
    if (made.isDone() && !made.isCancelled()) {
      startFailure = null;
      running = made.join();
      publish(Kind.STARTED, since(began), null);
      return;
    }
    startFailure = failure;
    ResourceEvent event = new ResourceEvent(path(), Kind.START_FAILED, since(began), failure);
    if (optional) {
      FailureLog.failure(
          Level.WARNING, "Going on without " + path() + ", which failed to start", failure);
    } else {
      traversal.fail(event);
    }
    group().publish(event);
    reported.complete(true);
  }

  @Override
  void stop(Traversal traversal, boolean restarting) {
    Running<T> value = running;
    if (value == null || (restarting && start == null)) {
      return;
    }
    ResourceEvent outcome = runStop(traversal, value);
    running = null;
    if (start == null) {
      group().retire(this);
      group().forget(this);
    }
    if (outcome.failure() != null) {
      traversal.fail(outcome);
    }
    group().publish(outcome);
  }

  private void stopLate(Traversal traversal, Running<T> value) {
    // The interrupt was meant for the start function, not for the listeners.
    Thread.interrupted();
    ResourceEvent outcome = runStop(traversal, value);
    if (outcome.failure() != null) {
      FailureLog.failure(
          Level.WARNING, path() + " started late and failed to stop", outcome.failure());
    }
    group().publish(outcome);
  }

  private ResourceEvent runStop(Traversal traversal, Running<T> value) {
    publish(Kind.STOPPING, Duration.ZERO, null);
    long began = System.nanoTime();
    Throwable failure = run(worker(traversal, "stop ", () -> stop.stop(value.value())), () -> {});
    Kind kind = failure == null ? Kind.STOPPED : Kind.STOP_FAILED;
    return new ResourceEvent(path(), kind, since(began), failure);
  }

  private Worker worker(Traversal traversal, String verb, Worker.Task task) {
    Worker worker = new Worker(traversal.lifecycle, verb + path(), task);
    worker.setContextClassLoader(loader);
    return worker;
  }

  /** Runs the worker for as long as the timeout allows, and returns its failure. */
  private @Nullable Throwable run(Worker worker, Runnable giveUp) {
    Duration limit = timeout;
    try {
      worker.start();
    } catch (OutOfMemoryError noThread) {
      return noThread;
    }
    if (worker.await(limit)) {
      return worker.outcome();
    }
    TimeoutException late = new TimeoutException("not done within " + limit.toMillis() + " ms");
    late.setStackTrace(worker.getStackTrace());
    // This comes before the interrupt, or a start function that answers the interrupt with a
    // half-made value would count as a success.
    giveUp.run();
    worker.interrupt();
    return late;
  }

  private void publish(Kind kind, Duration duration, @Nullable Throwable failure) {
    group().publish(new ResourceEvent(path(), kind, duration, failure));
  }

  private Group group() {
    return requireNonNull(place).group();
  }

  private static Duration since(long began) {
    return Duration.ofNanos(System.nanoTime() - began);
  }
}
