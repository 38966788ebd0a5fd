package io.gracefulexit.application;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What an application has registered with its instance. It lasts through stops and restarts. */
public record Registrations(
    PhaseListeners listeners,
    Participants participants,
    ManagedResources resources,
    BackgroundWork background,
    AtomicReference<FrameworkStop.@Nullable Framework> framework) {
  public static Registrations none(Platform platform, Log log) {
    return new Registrations(
        new PhaseListeners(platform, log),
        new Participants(),
        new ManagedResources(),
        new BackgroundWork(platform),
        new AtomicReference<>());
  }

  /** Forgets the last drain, as the instance starts again. */
  public void reset() {
    listeners.reset();
    resources.recordIn(null);
  }
}
