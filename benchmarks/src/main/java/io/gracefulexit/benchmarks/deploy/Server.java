package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.process.Installations;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.JavaAgent;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;

/** The servers that are compared, and all that each is given. */
enum Server {
  MODULE("graceful-exit module"),
  LISTENER("graceful-exit listener on Tomcat"),
  FILTER("graceful-exit filter on Tomcat"),
  STARTER_TOMCAT("graceful-exit starter on Tomcat"),
  STARTER_JETTY("graceful-exit starter on Jetty"),
  AGENT_JETTY("graceful-exit agent on Jetty"),
  AGENT_TOMCAT("graceful-exit agent on Tomcat"),
  PLAIN("Plain Jetty"),
  GRACEFUL("Jetty graceful module"),
  GRACEFUL_TUNED("Jetty graceful module (tuned)"),
  STOP_TIMEOUT("Jetty stopTimeout"),
  STOP_TIMEOUT_TUNED("Jetty stopTimeout (tuned)"),
  TOMCAT("Tomcat"),
  TOMCAT_TUNED("Tomcat (tuned)"),
  SPRING_BOOT("Spring Boot");

  final String title;

  Server(String title) {
    this.title = title;
  }

  boolean isOurs() {
    return title.startsWith("graceful-exit");
  }

  /** Sets the server up in a new directory, and returns the command that starts it. */
  ProcessBuilder install(Path base, InetSocketAddress address)
      throws IOException, InterruptedException {

    return switch (this) {
      case MODULE -> Installations.jettyWithModule(base, address);
      case LISTENER -> Installations.tomcatWithListener(base, address);
      case FILTER -> Installations.tomcatWithFilter(base, address);
      case AGENT_JETTY -> JavaAgent.addTo(PLAIN.install(base, address));
      case AGENT_TOMCAT -> JavaAgent.addTo(TOMCAT.install(base, address));
      case PLAIN -> Installations.jetty(base, address, "server");
      case GRACEFUL -> Installations.jetty(base, address, "graceful");
      case GRACEFUL_TUNED ->
          // By default, it cuts any transfer that stalls for 1 s.
          Installations.jetty(
              base,
              address,
              "graceful",
              "jetty.server.stopTimeout=30000",
              "jetty.graceful.shutdownIdleTimeout=3000");
      case STOP_TIMEOUT -> Installations.jettyWithStopTimeout(base, address, 1000);
      case TOMCAT -> Installations.plainTomcat(base, address);
      case TOMCAT_TUNED -> Installations.tunedTomcat(base, address);
      case STOP_TIMEOUT_TUNED -> Installations.jettyWithStopTimeout(base, address, 3000);
      case STARTER_TOMCAT ->
          Installations.springBoot(base, address, BootJars.TOMCAT, BootJars.STARTER);
      case STARTER_JETTY ->
          Installations.springBoot(base, address, BootJars.JETTY, BootJars.STARTER);
      case SPRING_BOOT -> Installations.springBoot(base, address, BootJars.TOMCAT);
    };
  }
}
