package io.gracefulexit.resources;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;

/** One walk over the members, to start or to stop them, and the failures that it met. */
final class Traversal {
  final Lifecycle lifecycle;
  private final BooleanSupplier cancelled;
  private final List<ResourceEvent> failures = new CopyOnWriteArrayList<>();

  Traversal(Lifecycle lifecycle, BooleanSupplier cancelled) {
    this.lifecycle = lifecycle;
    this.cancelled = cancelled;
  }

  boolean mayStart() {
    return !startFailed() && !cancelled.getAsBoolean();
  }

  boolean startFailed() {
    return failures.stream().anyMatch(event -> event.kind() == ResourceEvent.Kind.START_FAILED);
  }

  void fail(ResourceEvent event) {
    failures.add(event);
  }

  ResourceException exception() {
    return new ResourceException(failures);
  }

  void throwFailures() {
    if (!failures.isEmpty()) {
      throw exception();
    }
  }
}
