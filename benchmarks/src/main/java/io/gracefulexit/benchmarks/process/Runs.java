package io.gracefulexit.benchmarks.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** How a benchmark runs the servers of this module, and where it keeps their logs. */
public final class Runs {
  public static final Path TARGET = Build.ROOT.resolve("benchmarks/target");

  private Runs() {}

  /** The command for a main class of this module. */
  public static ProcessBuilder java(List<String> jvmArguments, Class<?> main, String... arguments) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA));
    command.addAll(jvmArguments);
    command.addAll(List.of("-cp", TARGET + "/classes:" + TARGET + "/lib/*", main.getName()));
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command);
  }

  /** Waits until an embedded Jetty serves, and returns its port. */
  public static int awaitPort(ServerProcess jetty) throws IOException {
    return Integer.parseInt(jetty.awaitOutput("Serving on port (\\d+)\\.").group(1));
  }

  /** A new directory under {@code benchmarks/target/runs}, which is kept for its logs. */
  public static Path newDirectory(String name) throws IOException {
    return Files.createTempDirectory(Files.createDirectories(TARGET.resolve("runs")), name + "-");
  }
}
