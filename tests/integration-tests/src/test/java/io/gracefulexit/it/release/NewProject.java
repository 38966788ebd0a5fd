package io.gracefulexit.it.release;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The Maven project in {@code new-project}, built outside the checkout against a release. */
record NewProject(Path directory) {
  static NewProject build(Path parent, Path releaseRepository) throws Exception {
    Path directory = parent.resolve("shop");
    copy(Path.of(NewProject.class.getResource("/new-project").toURI()), directory);
    ProcessBuilder maven =
        new ProcessBuilder(
                "mvn",
                "--batch-mode",
                "-Dmaven.repo.local=" + localRepository(parent.resolve("local-repository")),
                "-Dgraceful-exit.repository=" + releaseRepository.toUri(),
                "-Dgraceful-exit.version=" + Build.VERSION,
                "-Djetty.version=" + Build.JETTY,
                "-Dmaven.test.skip",
                "package")
            .directory(directory.toFile());
    maven
        .environment()
        .merge("MAVEN_OPTS", " -XX:TieredStopAtLevel=1", (theirs, ours) -> theirs + ours);
    try (ServerProcess build = ServerProcess.start(maven)) {
      int code = build.awaitExit(Duration.ofMinutes(5));
      assertThat(build.output(), code, is(0));
    }
    return new NewProject(directory);
  }

  /**
   * Links to all of the user's local repository but {@code io/gracefulexit}. So the plugins are not
   * fetched again, and graceful-exit is neither read from that repository nor left in it.
   */
  private static Path localRepository(Path directory) throws IOException {
    Path users = Path.of(System.getProperty("localRepository"));
    linkAllBut("io", users, directory);
    linkAllBut("gracefulexit", users.resolve("io"), directory.resolve("io"));
    return directory;
  }

  private static void linkAllBut(String name, Path from, Path to) throws IOException {
    Files.createDirectories(to);
    try (Stream<Path> entries = Files.list(from)) {
      for (Path entry : entries.filter(each -> !each.endsWith(name)).toList()) {
        Files.createSymbolicLink(to.resolve(entry.getFileName()), entry);
      }
    }
  }

  static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> tree = Files.walk(from)) {
      for (Path file : tree.filter(Files::isRegularFile).toList()) {
        Path copy = to.resolve(from.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
      }
    }
  }

  /** The jars that Maven has resolved for a module. */
  Path libraries(String module) {
    return directory.resolve(module + "/target/dependency");
  }

  ProcessBuilder run(String module, String mainClass) {
    ProcessBuilder java = new ProcessBuilder(Build.JAVA);
    String classPath = "target/classes" + File.pathSeparator + "target/dependency/*";
    java.command().addAll(Build.QUICK_START);
    java.command().addAll(List.of("-cp", classPath, mainClass));
    return java.directory(directory.resolve(module).toFile());
  }

  /** Writes an application that has the echo servlet, and these further lines in its web.xml. */
  void deploy(Path webapp, String moreXml) throws IOException {
    copy(directory.resolve("echo/target/classes"), webapp.resolve("WEB-INF/classes"));
    Files.writeString(
        webapp.resolve("WEB-INF/web.xml"),
        """
        <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
          %s
          <servlet><servlet-name>echo</servlet-name><servlet-class>shop.Echo</servlet-class></servlet>
          <servlet-mapping><servlet-name>echo</servlet-name><url-pattern>/*</url-pattern></servlet-mapping>
        </web-app>
        """
            .formatted(moreXml));
  }
}
