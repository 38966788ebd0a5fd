package io.gracefulexit.it.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import javax.tools.ToolProvider;
import org.springframework.boot.loader.tools.Library;
import org.springframework.boot.loader.tools.LibraryScope;
import org.springframework.boot.loader.tools.Repackager;

/** A Spring Boot process for the fixture's application, with only the jars that a test asks for. */
final class Boot {
  private static final String PACKAGE = "io.gracefulexit.it.boot.";
  private static final Path CLASSES = Build.ROOT.resolve(BootJars.THREE).resolve("target/classes");

  private final String fixture;
  private final Path directory;
  private final Set<BootJars> parts = EnumSet.noneOf(BootJars.class);
  private final List<String> arguments =
      new ArrayList<>(
          List.of(
              "--server.address=127.0.0.1", "--server.port=0", "--spring.main.banner-mode=off"));
  private String main = "Application";

  Boot(String fixture, Path directory, BootJars... parts) {
    this.fixture = fixture;
    this.directory = directory;
    with(parts);
  }

  Boot with(BootJars... more) {
    parts.addAll(List.of(more));
    return this;
  }

  /** Sets properties, given as "name=value". */
  Boot set(String... properties) {
    Arrays.stream(properties).forEach(property -> arguments.add("--" + property));
    return this;
  }

  Boot main(String simpleName) {
    main = simpleName;
    return this;
  }

  /** Compiles a main class of the tests' resources against this Spring Boot's jars. */
  Boot compiledMain(String simpleName) throws IOException {
    Path source = directory.resolve(simpleName + ".java");
    try (InputStream text = Boot.class.getResourceAsStream("/" + simpleName + ".java.txt")) {
      Files.copy(text, source);
    }
    String[] options = {
      "-proc:none", "-nowarn", "-cp", classPath(), "-d", own().toString(), source.toString()
    };
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int code = ToolProvider.getSystemJavaCompiler().run(null, errors, errors, options);
    assertThat(errors.toString(UTF_8), code, is(0));
    return main(simpleName);
  }

  /** The directory is on the class path too, for a test's own classes and files. */
  ProcessBuilder command() throws IOException {
    return java("-cp", classPath(), PACKAGE + main);
  }

  private Path own() throws IOException {
    return Files.createDirectories(directory.resolve("WEB-INF/classes"));
  }

  String classPath() throws IOException {
    List<String> classPath = new ArrayList<>(List.of(CLASSES.toString(), own().toString()));
    BootJars.of(fixture, parts).forEach(jar -> classPath.add(jar.toString()));
    return String.join(File.pathSeparator, classPath);
  }

  ProcessBuilder fatJarCommand() throws IOException {
    Path jar = directory.resolve("application.jar");
    Files.copy(Build.artifact(BootJars.THREE, "graceful-exit-spring-boot-fixture", ".jar"), jar);
    Repackager repackager = new Repackager(jar.toFile());
    repackager.setMainClass(PACKAGE + main);
    repackager.repackage(
        libraries -> {
          for (Path library : BootJars.of(fixture, parts)) {
            libraries.library(new Library(library.toFile(), LibraryScope.COMPILE));
          }
        });
    return java("-jar", jar.toString());
  }

  /** Writes an unpacked WAR, with the properties in a file. */
  void writeWar(Path war) throws IOException {
    Path lib = Files.createDirectories(war.resolve("WEB-INF/lib"));
    Files.copy(
        Build.artifact(BootJars.THREE, "graceful-exit-spring-boot-fixture", ".jar"),
        lib.resolve("application.jar"));
    for (Path jar : BootJars.of(fixture, parts)) {
      if (!jar.getFileName()
          .toString()
          .matches("(jakarta.(servlet|websocket|el)|tomcat-embed).*")) {
        Files.copy(jar, lib.resolve(jar.getFileName()));
      }
    }
    Files.write(
        Files.createDirectories(war.resolve("WEB-INF/classes")).resolve("application.properties"),
        arguments.stream().map(argument -> argument.substring(2)).toList());
  }

  private ProcessBuilder java(String... launch) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA, "-Djava.io.tmpdir=" + directory));
    command.addAll(Build.QUICK_START);
    command.addAll(List.of(launch));
    command.addAll(arguments);
    return new ProcessBuilder(command).directory(directory.toFile());
  }

  /** Waits until the application has started, and returns the port of its first server. */
  static int awaitPort(ServerProcess process) throws IOException {
    process.awaitOutput("Started \\w+ in ");
    return Integer.parseInt(process.awaitOutput("started on port (\\d+)").group(1));
  }
}
