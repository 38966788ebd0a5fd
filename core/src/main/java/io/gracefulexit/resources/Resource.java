package io.gracefulexit.resources;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A handle to one member of {@link Resources}. It stays valid across restarts. Any thread may use
 * it, and no method blocks.
 *
 * @param <T> what the start function returns
 * @since 1.0.0
 */
public final class Resource<T extends @Nullable Object> implements Supplier<T> {
  final Leaf<T> leaf;

  Resource(Leaf<T> leaf) {
    this.leaf = leaf;
  }

  /**
   * Returns the current value, from the end of the resource's start to the end of its stop.
   *
   * @throws IllegalStateException at any other time; if the last start failed, that is the cause
   */
  @Override
  public T get() {
    return leaf.get();
  }

  /** Returns the current value, or nothing if the resource is not running or its value is null. */
  public Optional<@NonNull T> find() {
    return leaf.find();
  }

  /**
   * Bounds each later start and each later stop; by default there is no bound. A function that
   * takes longer is interrupted, counts as failed and is no longer waited for. If a start returns a
   * value after that, the value is stopped at once.
   *
   * @return this handle
   * @throws IllegalArgumentException if the timeout is not positive
   */
  public Resource<T> timeout(Duration timeout) {
    if (requireNonNull(timeout, "timeout").isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException(
          "The timeout of " + leaf.path() + " must be positive, but is " + timeout);
    }
    leaf.timeout = timeout;
    return this;
  }

  /**
   * Lets the others start without this resource: a failure of its start is logged and skipped. A
   * failure of its stop still counts.
   *
   * @return this handle
   */
  public Resource<T> optional() {
    leaf.optional = true;
    return this;
  }

  /** Returns the name that the resource has in events and errors. */
  @Override
  public String toString() {
    return leaf.path();
  }
}
