package io.gracefulexit.jetty;

import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.util.Jetty;

/** What differs in the older releases of Jetty 12.0. */
final class JettyVersion {
  /** Whether Jetty tells an {@code AcceptListener} of a close, as it does from 12.0.24. */
  static final boolean REPORTS_CLOSED_SOCKETS =
      Arrays.stream(SelectorManager.AcceptListener.class.getMethods())
          .anyMatch(method -> method.getName().equals("onClosed"));

  private static final int OLDEST_PATCH = 16;

  /** A Jetty that has been merged into another jar may not know its version, and says "12.0.z". */
  private static final Pattern FIRST_LINE = Pattern.compile("12\\.0\\.(\\d+)");

  private JettyVersion() {}

  /** Refuses a Jetty that is too old, before a class that it lacks is needed. */
  static void check() {
    Matcher version = FIRST_LINE.matcher(Jetty.VERSION);
    if ((version.matches() && Integer.parseInt(version.group(1)) < OLDEST_PATCH)
        || Jetty.VERSION.matches("(9|10|11)\\..*")) {
      throw new IllegalStateException(
          "graceful-exit: this is Jetty %s, and the oldest that works is 12.0.%d"
              .formatted(Jetty.VERSION, OLDEST_PATCH));
    }
  }
}
