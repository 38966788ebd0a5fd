package io.gracefulexit.host;

import org.jspecify.annotations.Nullable;

/** Whether a readiness probe passes, and if not, why. */
public enum Readiness {
  READY(null),
  STARTING("starting"),
  NOTHING_DEPLOYED("nothing deployed"),
  FAILED("an application failed"),
  CONNECTOR_FAILED("a connector failed"),
  REFUSING("the application refuses traffic"),
  STANDBY("standby"),
  DRAINING("draining");

  private final @Nullable String words;

  Readiness(@Nullable String words) {
    this.words = words;
  }

  /** The reason as a probe's answer and the status give it, or null if the probe passes. */
  public @Nullable String whyNot() {
    return words;
  }
}
