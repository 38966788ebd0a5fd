package io.gracefulexit.host;

import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;

/** How long an idle HTTP/1 connection stays open for its last request. */
public final class LastRequestWindow {
  /**
   * A client with a pool sends on a connection that it has just used without checking it, and won't
   * send a POST again. Apache HttpClient trusts one for 2 s. This covers pauses of up to 3 s.
   */
  private static final Duration TRUSTED = Duration.ofSeconds(4);

  private LastRequestWindow() {}

  /** A time to use as that of the last response, until there has been one. */
  public static long longAgo() {
    return System.nanoTime() - TRUSTED.toNanos();
  }

  /**
   * Returns the option's value. If the user has not set it, a connection that was in use a moment
   * ago gets longer.
   */
  public static Duration of(Options options, Gate gate, long nanosSinceResponse) {
    Duration window = gate.isHurried() ? Duration.ZERO : options.get(Option.LAST_REQUEST_WINDOW);
    Duration trusted = TRUSTED.minusNanos(nanosSinceResponse);
    return options.isSet(Option.LAST_REQUEST_WINDOW)
            || window.isZero()
            || trusted.compareTo(window) < 0
        ? window
        : trusted;
  }
}
