package io.gracefulexit.agent;

import java.lang.instrument.Instrumentation;
import org.jspecify.annotations.Nullable;

/**
 * The entry point for {@code -javaagent}. Only the JVM calls it.
 *
 * <p>This package is compiled for Java 8 and runs in every JVM that has the flag, so it does
 * nothing until a server's class is loaded. It uses no lambdas, because linking the first one takes
 * longer than all of its work.
 *
 * @since 1.2.0
 */
public final class Agent {
  private static volatile @Nullable String argument;

  private Agent() {}

  /**
   * Starts to watch for servers. If the flag is given twice, the later options override the
   * earlier.
   *
   * @param options pairs of name=value with commas between, or null
   */
  public static void premain(@Nullable String options, Instrumentation instrumentation) {
    String earlier = argument;
    String given = options == null ? "" : options;
    argument = earlier == null ? given : earlier + "," + given;
    try {
      if (earlier == null && isEnabled()) {
        instrumentation.addTransformer(new Transformer());
      }
    } catch (SecurityException refused) {
      standAside(refused);
    }
  }

  /** Lets one service opt out of a flag that its platform sets for all. */
  private static boolean isEnabled() {
    return !"false"
        .equalsIgnoreCase(
            System.getProperty("gracefulExit.enabled", System.getenv("GRACEFUL_EXIT_ENABLED")));
  }

  static String argument() {
    String all = argument;
    return all == null ? "" : all;
  }

  /** Logs the one line of a server that the agent can't work on. */
  static void standAside(Throwable cause) {
    String message = String.valueOf(cause.getMessage());
    String prefix = "graceful-exit: ";
    String reason =
        message.startsWith(prefix) ? message.substring(prefix.length()) : cause.toString();
    System.err.println(
        prefix
            + "The agent is off, so this server will stop without a drain. The cause: "
            + reason.replaceAll("\\p{Cntrl}+", " "));
  }
}
