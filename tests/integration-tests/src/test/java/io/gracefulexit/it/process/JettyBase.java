package io.gracefulexit.it.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** A fresh jetty-base for a stock jetty-home, set up the way the README says. */
public final class JettyBase {
  private static final Map<List<String>, Path> TEMPLATES = new HashMap<>();

  private final Path base;
  private final Path home;

  /** Unzips the built module over the directory, and adds these modules and {@code http}. */
  public JettyBase(Path base, String version, String modules)
      throws IOException, InterruptedException {
    this(base, version);
    Path template = template(version, modules);
    try (Stream<Path> tree = Files.walk(template)) {
      for (Path entry : tree.toList()) {
        Path copy = base.resolve(template.relativize(entry));
        if (Files.isDirectory(entry)) {
          Files.createDirectories(copy);
        } else {
          Files.copy(entry, copy);
        }
      }
    }
  }

  private JettyBase(Path base, String version) {
    this.base = base;
    this.home = Build.distribution("jetty-home-" + version);
  }

  /** Adding modules takes a JVM of its own, so each set is added once and the result is copied. */
  private static synchronized Path template(String version, String modules)
      throws IOException, InterruptedException {
    List<String> key = List.of(version, modules);
    if (!TEMPLATES.containsKey(key)) {
      Path parent =
          Files.createDirectories(Build.ROOT.resolve("tests/integration-tests/target/jetty-bases"));
      Path template = Files.createTempDirectory(parent, version + "-");
      new JettyBase(template, version).install(modules);
      TEMPLATES.put(key, template);
    }
    return TEMPLATES.get(key);
  }

  private void install(String modules) throws IOException, InterruptedException {
    try (ZipInputStream zip =
        new ZipInputStream(
            Files.newInputStream(
                Build.artifact("jetty-graceful", "graceful-exit-jetty", "-module.zip")))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        if (!entry.isDirectory()) {
          Files.createDirectories(base.resolve(entry.getName()).getParent());
          Files.copy(zip, base.resolve(entry.getName()));
        }
      }
    }
    ServerProcess.run(command("--add-modules=" + modules + ",http"));
    set("http", "jetty.http.host=127.0.0.1", "jetty.http.port=0");
  }

  public Path path() {
    return base;
  }

  public Path home() {
    return home;
  }

  /** Appends lines to a module's ini. */
  public JettyBase set(String module, String... lines) throws IOException {
    Files.writeString(
        base.resolve("start.d/" + module + ".ini"),
        "\n" + String.join("\n", lines) + "\n",
        StandardOpenOption.APPEND);
    return this;
  }

  /** Sets options of the module, each as "name=value". */
  public JettyBase options(String... options) throws IOException {
    for (String option : options) {
      set("graceful-exit", "jetty.gracefulExit." + option);
    }
    return this;
  }

  /** Arguments that begin with -D or -X are for the JVM, and the rest for start.jar. */
  public ProcessBuilder command(String... arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Build.JAVA,
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-jar",
                home.resolve("start.jar").toString()));
    for (String argument : arguments) {
      command.add(argument.matches("-[DX].*") ? 1 : command.size(), argument);
    }
    return new ProcessBuilder(command).directory(base.toFile());
  }

  public ServerProcess start(String... arguments) throws IOException {
    return ServerProcess.start(command(arguments));
  }

  /** Waits until the server has started, and returns the port of its plain connector. */
  public static int port(ServerProcess jetty) throws IOException {
    jetty.awaitOutput("Started (oejs\\.)?Server@");
    return Integer.parseInt(
        jetty
            .awaitOutput("Started \\S*ServerConnector@\\w+\\{HTTP/1.1,.*?}\\{[\\w.]+:(\\d+)}")
            .group(1));
  }
}
