package io.gracefulexit.resources;

import java.util.List;
import java.util.stream.Collectors;

/**
 * Resources failed to start or stop. The message names each. The first failure is the cause, and
 * the others are suppressed exceptions.
 *
 * @since 1.0.0
 */
public final class ResourceException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  ResourceException(List<ResourceEvent> failures) {
    super(
        failures.stream().map(ResourceEvent::toString).collect(Collectors.joining("; ")),
        failures.get(0).failure());
    failures.stream().skip(1).map(ResourceEvent::failure).forEach(this::addSuppressed);
  }
}
