package io.gracefulexit.drain;

import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;

/**
 * The clock and the watchdog of one drain. Both start at the trigger, before the drain can take the
 * roster's lock, so that the exit is certain even if that lock never comes free.
 */
public final class Countdown {
  final Deadlines deadlines;
  final Reporter reporter;
  final ProcessExit exit;

  /**
   * @param ofProcess whether the drain is that of the whole process, which may end in an exit
   */
  public Countdown(boolean ofProcess, Options options, Platform platform, Log log) {
    deadlines = new Deadlines(options, platform);
    reporter = new Reporter(options, platform, log);
    exit =
        new ProcessExit(
            ofProcess && options.get(Option.EXIT_PROCESS),
            options.keepsChosenCode(),
            deadlines,
            reporter,
            platform,
            log);
    try {
      exit.setWatchdog();
    } catch (OutOfMemoryError noThread) {
      exit.halt(() -> log.warn(LogLines.failure(noThread)), LogLines.HALTING);
    }
  }
}
