package io.gracefulexit.connection;

import io.gracefulexit.host.InFlight;

/** A request on a {@link TrackedConnection}. */
public interface TrackedRequest extends InFlight {
  /** If the response is an event stream, asks for its turn to be ended. */
  void endEventStream();
}
