package io.gracefulexit.testkit;

import java.nio.file.Path;
import java.util.StringJoiner;

/** Gives a command the built agent, the way the README says. */
public final class JavaAgent {
  public static final Path JAR = Build.artifact("agent", "graceful-exit-agent", ".jar");

  private JavaAgent() {}

  /**
   * Adds the agent after any other that the command has, with options as "name=value". A token goes
   * to the environment, because the JVM prints the flag.
   */
  public static ProcessBuilder addTo(ProcessBuilder command, String... options) {
    StringJoiner flag = new StringJoiner(",", "-javaagent:" + JAR + "=", "");
    for (String option : options) {
      if (option.startsWith("adminToken=")) {
        command.environment().put("GRACEFUL_EXIT_ADMIN_TOKEN", option.split("=", 2)[1]);
      } else {
        flag.add(option);
      }
    }
    return addOption(command, flag.setEmptyValue("-javaagent:" + JAR).toString());
  }

  /** Appends an argument for the JVM to the command's {@code JAVA_TOOL_OPTIONS}. */
  public static ProcessBuilder addOption(ProcessBuilder command, String option) {
    command.environment().merge("JAVA_TOOL_OPTIONS", '"' + option + '"', (a, b) -> a + " " + b);
    return command;
  }
}
