package io.gracefulexit.connection;

import io.gracefulexit.eventstream.OpenRequest;
import io.gracefulexit.host.InFlight;

/** A request on a {@link TrackedConnection}. */
public interface TrackedRequest extends InFlight, OpenRequest {
  @Override
  default boolean onlyWaits() {
    return stream() != null;
  }
}
