package io.gracefulexit.options;

import io.gracefulexit.text.Printable;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What differs in a copy of this library that the Java agent has loaded. Such a copy takes options
 * from the agent's argument, and never fails a start: one flag may apply to a whole platform.
 */
public final class AgentCopy {
  private static final String LOADER = "io.gracefulexit.agent.LibraryLoader";

  private AgentCopy() {}

  /** Whether the agent has loaded this copy. Its class loader then never closes. */
  public static boolean isThisOne() {
    return argument() != null;
  }

  /**
   * Fails the start over an option that does not suit this server, such as a port that is in use.
   * In the agent's copy this logs the cause and returns, and the caller does without the option.
   */
  public static void refuseOption(RuntimeException unsuitable) {
    if (!isThisOne()) {
      throw unsuitable;
    }
    System.err.println(unsuitable.getMessage() + " (The agent goes on without this option.)");
  }

  /** The options in the agent's argument, by name. Any other copy has none. */
  static Map<String, String> options() {
    String argument = argument();
    return argument == null ? Map.of() : parse(argument);
  }

  /** A comma ends a value only if a name and "=" follow, since a value may be a list. */
  static Map<String, String> parse(String argument) {
    Map<String, String> options = new LinkedHashMap<>();
    String pairs = argument.replaceAll("^[,\\s]+|[,\\s]+$", "");
    for (String pair : pairs.split(",[,\\s]*(?=[\\w.-]+\\s*=)", -1)) {
      String[] parts = pair.split("=", 2);
      if (parts.length == 2) {
        options.put(parts[0].strip(), parts[1]);
      } else if (!pair.isEmpty()) {
        throw new IllegalArgumentException(
            "graceful-exit: bad argument \"%s\" for the agent. Expected name=value, with commas between the options."
                .formatted(Printable.of(pair)));
      }
    }
    return options;
  }

  private static @Nullable String argument() {
    return AgentCopy.class.getClassLoader() instanceof Supplier<?> loader
            && loader.getClass().getName().equals(LOADER)
        ? (String) loader.get()
        : null;
  }
}
