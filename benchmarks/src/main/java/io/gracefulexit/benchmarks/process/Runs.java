package io.gracefulexit.benchmarks.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** How a benchmark runs the servers of this module, and where it keeps their logs. */
public final class Runs {
  public static final Path TARGET = Build.ROOT.resolve("benchmarks/target");

  public static final String CLASS_PATH = TARGET + "/classes:" + TARGET + "/lib/*";

  private Runs() {}

  /** This module's class path, with the libraries of release 1.0.0 in place of today's. */
  public static String releasedClassPath() throws IOException {
    try (Stream<Path> jars = Files.list(TARGET.resolve("lib"))) {
      return Stream.concat(
              Stream.of(
                  TARGET.resolve("classes"),
                  Build.releasedJar("1.0.0", "core", "graceful-exit-core"),
                  Build.releasedJar("1.0.0", "jetty-graceful", "graceful-exit-jetty"),
                  Build.releasedJar("1.0.0", "servlet-filter", "graceful-exit-servlet")),
              jars.filter(
                  jar ->
                      !jar.getFileName()
                          .toString()
                          .matches("graceful-exit-(core|jetty|servlet|tomcat).*")))
          .map(Path::toString)
          .collect(Collectors.joining(":"));
    }
  }

  /** The command for a main class of this module. */
  public static ProcessBuilder java(List<String> jvmArguments, Class<?> main, String... arguments) {
    return java(CLASS_PATH, jvmArguments, main, arguments);
  }

  /** The same, on the given class path. */
  public static ProcessBuilder java(
      String classPath, List<String> jvmArguments, Class<?> main, String... arguments) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA));
    command.addAll(jvmArguments);
    command.addAll(List.of("-cp", classPath, main.getName()));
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
