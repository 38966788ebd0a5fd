package io.gracefulexit.application;

import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;

/** What an application has registered with its instance. It lasts through stops and restarts. */
public record Registrations(
    PhaseListeners listeners, Participants participants, ManagedResources resources) {
  public static Registrations none(Platform platform, Log log) {
    return new Registrations(
        new PhaseListeners(platform, log), new Participants(), new ManagedResources());
  }

  /** Forgets the last drain, as the instance starts again. */
  public void reset() {
    listeners.reset();
    resources.recordIn(null);
  }
}
