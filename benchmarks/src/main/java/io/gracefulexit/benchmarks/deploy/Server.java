package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.process.Installations;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The servers that are compared, and all that each is given. */
enum Server {
  MODULE("graceful-exit module"),
  LISTENER("graceful-exit listener on Tomcat"),
  FILTER("graceful-exit filter on Tomcat"),
  STARTER_TOMCAT("graceful-exit starter on Tomcat"),
  STARTER_JETTY("graceful-exit starter on Jetty"),
  PLAIN("Plain Jetty"),
  GRACEFUL("Jetty graceful module"),
  STOP_TIMEOUT("Jetty stopTimeout only"),
  TUNED("Jetty stopTimeout + idle timeout"),
  SPRING_BOOT("Spring Boot graceful shutdown");

  final String title;

  Server(String title) {
    this.title = title;
  }

  boolean isOurs() {
    return title.startsWith("graceful-exit");
  }

  /** Sets the server up in a new directory, and returns the command that starts it. */
  ProcessBuilder install(Path base, int port) throws IOException, InterruptedException {
    Files.createDirectories(base);
    return switch (this) {
      case MODULE -> Installations.jettyWithModule(base, port);
      case LISTENER -> Installations.tomcatWithListener(base, port);
      case FILTER -> Installations.tomcatWithFilter(base, port);
      case PLAIN -> Installations.jetty(base, port, "server");
      case GRACEFUL ->
          // By default, it cuts any transfer that stalls for 1 s.
          Installations.jetty(
              base,
              port,
              "graceful",
              "jetty.server.stopTimeout=30000",
              "jetty.graceful.shutdownIdleTimeout=3000");
      case STOP_TIMEOUT -> Installations.jettyWithStopTimeout(base, port, 1000);
      case TUNED -> Installations.jettyWithStopTimeout(base, port, 3000);
      case STARTER_TOMCAT ->
          Installations.springBoot(base, port, BootJars.TOMCAT, BootJars.STARTER);
      case STARTER_JETTY -> Installations.springBoot(base, port, BootJars.JETTY, BootJars.STARTER);
      case SPRING_BOOT -> Installations.springBoot(base, port, BootJars.TOMCAT);
    };
  }
}
