package io.gracefulexit.resources;

import static java.util.Objects.requireNonNull;

import java.lang.System.Logger;
import java.lang.System.Logger.Level;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A group of resources that start in order and close in reverse, or start and close together.
 *
 * <p>Any thread may call any method. Starts, restarts, closes and removals take turns, in the order
 * of their calls. A method that waits does so through interrupts, and leaves the interrupt set.
 *
 * <p>Each start and stop function runs on a new thread, with the context class loader of the thread
 * that added the resource. A stop's thread is a daemon. A start's is one only if the adding thread
 * was, so that the threads it makes keep the JVM alive as they otherwise would.
 *
 * <p>A name must be unique in its group, not blank, and free of slashes and control characters; the
 * {@code add} methods throw {@link IllegalArgumentException} for any other.
 *
 * @since 1.0.0
 */
public final class Resources implements AutoCloseable {
  private final Group group;

  private Resources(boolean together) {
    group = new Group(together);
  }

  /** Returns an empty group whose members start in the order added, and close in reverse. */
  public static Resources inOrder() {
    return new Resources(false);
  }

  /** Returns an empty group whose members start concurrently, and close concurrently. */
  public static Resources together() {
    return new Resources(true);
  }

  /** Adds a resource, which the next {@link #start} or restart starts. */
  public <T extends @Nullable Object> Resource<T> add(
      String name, Callable<? extends T> start, Stop<? super T> stop) {
    return addLeaf(name, Leaf.of(start, stop));
  }

  /** Adds a resource that is stopped by its {@code close()}. A null value fails its start. */
  public <T extends AutoCloseable> Resource<T> add(String name, Callable<? extends T> start) {
    requireNonNull(start, "start");
    return add(
        name,
        () -> requireNonNull(start.call(), "the start function returned null"),
        AutoCloseable::close);
  }

  /**
   * Nests a group, which then starts and closes as one member of this group. Its own {@code
   * start()}, {@code restart()} and {@code close()} are refused while it is nested.
   *
   * @return the nested group
   * @throws IllegalArgumentException if it is started, is nested already, or holds this group
   */
  public Resources add(String name, Resources nested) {
    requireNonNull(nested, "nested").group.lifecycle.nestIn(group, name);
    return nested;
  }

  /**
   * Adds something that is running already. The next {@link #close} or failed start stops and
   * removes it, even if nothing else was started. A restart leaves it running, since nothing could
   * start it again.
   */
  public <T> Resource<T> addStarted(String name, T value, Stop<? super T> stop) {
    return addLeaf(name, Leaf.started(value, stop));
  }

  /** Like {@link #addStarted(String, Object, Stop)}, with {@code close()} as the stop. */
  public <T extends AutoCloseable> Resource<T> addStarted(String name, T value) {
    return addStarted(name, value, AutoCloseable::close);
  }

  /**
   * Takes a resource out of this group, and stops it if it is running. Never blocks. The name is
   * free at once. Does nothing if the resource is not a direct member. A start function, a stop
   * function or a listener must not wait for the future, because the removal waits for them.
   *
   * @return a future that completes once it is stopped; it fails with a {@link ResourceException},
   *     which is also logged, if this removal ran the stop and the stop failed
   */
  public CompletableFuture<Void> remove(Resource<?> resource) {
    return removeMember(requireNonNull(resource, "resource").leaf);
  }

  /** Like {@link #remove(Resource)}, for a nested group, which can then be used again. */
  public CompletableFuture<Void> remove(Resources nested) {
    return removeMember(requireNonNull(nested, "nested").group);
  }

  /**
   * Starts each member that is not running, and waits for that.
   *
   * @throws ResourceException if one failed that is not optional, after closing all that was
   *     running
   * @throws java.util.concurrent.CancellationException if {@link #close} was called meanwhile
   * @throws IllegalStateException if this group is nested, or the caller is one of its start
   *     functions, stop functions or listeners
   */
  public void start() {
    group.lifecycle.start();
  }

  /**
   * Stops the members, starts them again, and waits for that. A failed stop does not prevent the
   * start. A thread that a stop function waits for must use {@link #requestRestart} instead.
   *
   * @throws ResourceException naming each failure; if a start failed, everything is closed
   * @throws java.util.concurrent.CancellationException if {@link #close} was called meanwhile
   * @throws IllegalStateException if the group is not started, and as for {@link #start}
   */
  public void restart() {
    group.lifecycle.restart();
  }

  /**
   * Asks for a restart of the outermost group. Never blocks. Requests made before the restart
   * begins share it, and a request does nothing unless the group is starting or started. Failures
   * are logged, and a failed start leads to {@link #requestExit}.
   */
  public void requestRestart() {
    group.root().lifecycle.requestRestart();
  }

  /**
   * Asks for the process to exit because of an error. Never blocks. Unless {@link #onExitRequest}
   * says otherwise, another thread logs the cause, closes the outermost group, waits up to ten
   * seconds for that, and exits the JVM with 1.
   */
  public void requestExit(Throwable cause) {
    group.requestExit(requireNonNull(cause, "cause"));
  }

  /**
   * Replaces what {@link #requestExit} does, for this group and those nested in it. The handler is
   * called once for each request, on a new daemon thread. The outermost group with a handler wins.
   * {@link io.gracefulexit.GracefulExit#manage} sets one too, and the later call stands.
   *
   * @return this group
   */
  public Resources onExitRequest(Consumer<Throwable> handler) {
    group.exitHandler = requireNonNull(handler, "handler");
    return this;
  }

  /**
   * Adds a listener for the resources of this group and of those nested in it. It is called on the
   * threads that start and stop them, possibly on several at once, and they wait for it. What it
   * throws is logged.
   *
   * @return this group
   */
  public Resources addListener(Consumer<ResourceEvent> listener) {
    group.listeners.add(requireNonNull(listener, "listener"));
    return this;
  }

  /** Undoes one {@link #addListener}. An event that is on its way may still arrive. */
  public void removeListener(Consumer<ResourceEvent> listener) {
    group.listeners.remove(requireNonNull(listener, "listener"));
  }

  /**
   * Logs every event: failures at {@code WARNING}, the others at {@code INFO}.
   *
   * @return this group
   */
  public Resources logTo(Logger logger) {
    requireNonNull(logger, "logger");
    return addListener(
        event ->
            logger.log(
                event.failure() == null ? Level.INFO : Level.WARNING,
                event.toString().replaceAll("\\p{Cc}", " "),
                event.failure()));
  }

  /**
   * Stops all that is running, and waits for that. A start or restart under way finishes the start
   * functions it has begun and begins no more. A second call waits for the first and repeats
   * neither its stops nor its failures.
   *
   * <p>Called from a start function, a stop function or a listener, it returns at once; the close
   * follows, and its failures are logged.
   *
   * @throws ResourceException at the end, naming each stop that threw or passed its timeout
   * @throws IllegalStateException if this group is nested
   */
  @Override
  public void close() {
    group.lifecycle.close();
  }

  private <T extends @Nullable Object> Resource<T> addLeaf(String name, Leaf<T> leaf) {
    group.add(name, leaf);
    return new Resource<>(leaf);
  }

  private CompletableFuture<Void> removeMember(Node member) {
    return group.retire(member)
        ? group.root().lifecycle.remove(group, member)
        : CompletableFuture.completedFuture(null);
  }
}
