package io.gracefulexit.host;

import io.gracefulexit.text.Printable;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One thing that this library can do only if the host lets it, as when it needs {@link
 * PrivateMembers}. If the host does not, that one thing is off, one line in the log says what the
 * loss costs, and all else goes on.
 *
 * @param <T> what the probe finds, such as a field, or a record of all the members that are needed
 */
public final class Capability<T> {
  private final @Nullable T found;
  private final String warning;
  private final AtomicBoolean warned = new AtomicBoolean();

  private Capability(@Nullable T found, String warning) {
    this.found = found;
    this.warning = warning;
  }

  /**
   * Runs the probe now. The capability is off if the probe throws, or names a class that is absent.
   *
   * @param cost a whole sentence for the log, which tells a user what happens without it
   */
  public static <T> Capability<T> probe(String cost, Callable<T> probe) {
    try {
      return new Capability<>(probe.call(), "");
    } catch (Exception | LinkageError e) {
      return new Capability<>(null, cost + " The cause: " + Printable.of(e.toString()));
    }
  }

  /** What the probe found, or nothing if the capability is off. */
  public Optional<T> find() {
    return Optional.ofNullable(found);
  }

  /** Does as {@link #find()}, and the first call that finds nothing also warns. */
  public Optional<T> findOrWarn(Consumer<String> log) {
    if (found == null && !warned.getAndSet(true)) {
      log.accept(warning);
    }
    return find();
  }
}
