package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.boot.loader.tools.Library;
import org.springframework.boot.loader.tools.LibraryScope;
import org.springframework.boot.loader.tools.Repackager;

/** A Spring Boot process for the fixture's application, with only the jars that a test asks for. */
final class Boot {
  static final String THREE = "spring-boot-fixture";
  static final String FOUR = "spring-boot-4-fixture";

  private static final String PACKAGE = "io.gracefulexit.it.boot.";
  private static final Path CLASSES = Build.ROOT.resolve(THREE).resolve("target/classes");

  /** Jars that Spring Boot acts on if it finds them, by the beginnings of their names. */
  enum Part {
    STARTER("graceful-exit-spring-boot-starter"),
    TOMCAT("tomcat-embed-(core|websocket)|spring-boot-tomcat"),
    JETTY("jetty-|spring-boot-jetty"),
    UNDERTOW("undertow-"),
    ACTUATOR("spring-boot-(actuator|health|micrometer)|micrometer-(core|jakarta)"),
    BROKER("artemis-|spring-jms|spring-boot-(jms|artemis)"),
    WEBFLUX("spring-webflux|spring-boot-webflux"),
    DEVTOOLS("spring-boot-devtools");

    private final Pattern jars;

    Part(String jars) {
      this.jars = Pattern.compile(jars);
    }
  }

  private final String fixture;
  private final Path directory;
  private final Set<Part> parts = EnumSet.noneOf(Part.class);
  private final List<String> arguments =
      new ArrayList<>(
          List.of(
              "--server.address=127.0.0.1", "--server.port=0", "--spring.main.banner-mode=off"));
  private String main = "Application";

  Boot(String fixture, Path directory, Part... parts) {
    this.fixture = fixture;
    this.directory = directory;
    with(parts);
  }

  Boot with(Part... more) {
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

  /** The directory is on the class path too, for a test's own classes and files. */
  ProcessBuilder command() throws IOException {
    Path own = Files.createDirectories(directory.resolve("WEB-INF/classes"));
    List<String> classPath = new ArrayList<>(List.of(CLASSES.toString(), own.toString()));
    jars().forEach(jar -> classPath.add(jar.toString()));
    return java("-cp", String.join(File.pathSeparator, classPath), PACKAGE + main);
  }

  ProcessBuilder fatJarCommand() throws IOException {
    Path jar = directory.resolve("application.jar");
    Files.copy(Build.artifact(THREE, "graceful-exit-spring-boot-fixture", ".jar"), jar);
    Repackager repackager = new Repackager(jar.toFile());
    repackager.setMainClass(PACKAGE + main);
    repackager.repackage(
        libraries -> {
          for (Path library : jars()) {
            libraries.library(new Library(library.toFile(), LibraryScope.COMPILE));
          }
        });
    return java("-jar", jar.toString());
  }

  private ProcessBuilder java(String... launch) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA, "-Djava.io.tmpdir=" + directory));
    command.addAll(Build.QUICK_START);
    command.addAll(List.of(launch));
    command.addAll(arguments);
    return new ProcessBuilder(command).directory(directory.toFile());
  }

  private List<Path> jars() throws IOException {
    try (Stream<Path> all = Files.list(Build.ROOT.resolve(fixture).resolve("target/lib"))) {
      return all.filter(jar -> isWanted(jar.getFileName().toString())).sorted().toList();
    }
  }

  private boolean isWanted(String jar) {
    return Arrays.stream(Part.values())
        .allMatch(part -> parts.contains(part) || !part.jars.matcher(jar).lookingAt());
  }

  /** Waits until the application has started, and returns the port of its first server. */
  static int awaitPort(ServerProcess process) throws IOException {
    process.awaitOutput("Started \\w+ in ");
    return Integer.parseInt(process.awaitOutput("started on port (\\d+)").group(1));
  }
}
