package io.gracefulexit.cli.report;

import java.time.Duration;

/** A row of the timeline: something that was there at the signal, and how long after it ended. */
public record Lane(String name, Duration end, boolean failed, String event) {
  public Lane {
    event = Text.printable(event);
  }
}
