package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.process.Installations;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.JavaAgent;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A stock server, alone or with one adapter. Each has room for any crowd, closes no idle
 * connection, and writes no access log, which would hide a part of the adapter's cost.
 */
enum Setup {
  JETTY,
  MODULE,
  FILTER_ON_JETTY,
  TOMCAT,
  LISTENER,
  FILTER,
  LISTENER_AND_FILTER,
  BOOT,
  STARTER,
  STARTER_ON_JETTY,
  AGENT_ON_JETTY,
  AGENT_ON_TOMCAT,
  AGENT_ON_BOOT;

  /** On a stock Tomcat, an application of its own serves this file. */
  static final String FILE = "/files/large.bin";

  private static final int FILE_BYTES = 8 << 20;

  /** The pool is fixed because a thread that ends takes its CPU time with it. */
  private static final String CONNECTOR =
      "<Connector maxConnections=\"-1\" keepAliveTimeout=\"-1\" maxKeepAliveRequests=\"-1\""
          + " minSpareThreads=\"32\" maxThreads=\"32\" ";

  /** A server that has started. */
  record Running(ServerProcess process, int port, Path directory) implements AutoCloseable {
    Wrk load(String path, int seconds) throws IOException, InterruptedException {
      return Wrk.run(port, path, seconds, directory.resolve("wrk.log"));
    }

    @Override
    public void close() {
      process.close();
    }
  }

  boolean isAlone() {
    return this == JETTY || this == TOMCAT || this == BOOT;
  }

  /** The same server without graceful-exit. */
  Setup alone() {
    return switch (this) {
      case JETTY, MODULE, FILTER_ON_JETTY, AGENT_ON_JETTY -> JETTY;
      case TOMCAT, LISTENER, FILTER, LISTENER_AND_FILTER, AGENT_ON_TOMCAT -> TOMCAT;
      case BOOT, STARTER, AGENT_ON_BOOT -> BOOT;
      case STARTER_ON_JETTY ->
          throw new IllegalStateException("No setup has Spring Boot alone on Jetty");
    };
  }

  Running start(List<String> jvmArguments) throws IOException, InterruptedException {
    int port = Build.freePort();
    ProcessBuilder command = command(port, jvmArguments);
    ServerProcess server = ServerProcess.start(command);
    // Spring Boot starts its Jetty before it opens the port.
    server.awaitOutput(
        this == STARTER_ON_JETTY
            ? "Started SpringBootServer"
            : "Server startup in|Started SpringBootServer|Started oejs.Server@");
    return new Running(server, port, command.directory().toPath());
  }

  /** Installs the server in a new directory, and returns the command that starts it. */
  ProcessBuilder command(int port, List<String> jvmArguments)
      throws IOException, InterruptedException {
    Path base = Runs.newDirectory(name());
    ProcessBuilder command =
        install(base, new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    if (command.environment().containsKey("CATALINA_BASE")) {
      tuneTomcat(base);
      command.environment().put("CATALINA_OPTS", String.join(" ", jvmArguments));
    } else {
      command.command().removeAll(Build.QUICK_START);
      command.command().addAll(1, jvmArguments);
    }
    return command;
  }

  private ProcessBuilder install(Path base, InetSocketAddress address)
      throws IOException, InterruptedException {
    if (this == FILTER || this == LISTENER_AND_FILTER) {
      Installations.filterAlone(base.resolve("webapps/files"));
    }
    return switch (this) {
      case JETTY -> patient(Installations.jetty(base, address, "server"));
      case MODULE -> patient(Installations.jettyWithModule(base, address));
      case FILTER_ON_JETTY -> patient(Installations.jettyWithFilter(base, address));
      case TOMCAT -> Installations.plainTomcat(base, address);
      case LISTENER, LISTENER_AND_FILTER -> Installations.tomcatWithListener(base, address);
      case FILTER -> Installations.tomcatWithFilter(base, address);
      case BOOT -> immediate(boot(base, address, BootJars.TOMCAT));
      case STARTER -> boot(base, address, BootJars.TOMCAT, BootJars.STARTER);
      case STARTER_ON_JETTY -> boot(base, address, BootJars.JETTY, BootJars.STARTER);
      case AGENT_ON_JETTY -> JavaAgent.addTo(JETTY.install(base, address));
      case AGENT_ON_TOMCAT -> JavaAgent.addTo(TOMCAT.install(base, address));
      case AGENT_ON_BOOT -> JavaAgent.addTo(boot(base, address, BootJars.TOMCAT));
    };
  }

  private static ProcessBuilder patient(ProcessBuilder jetty) {
    jetty.command().add("jetty.http.idleTimeout=600000");
    return jetty;
  }

  private static ProcessBuilder boot(Path base, InetSocketAddress address, BootJars... jars)
      throws IOException {
    ProcessBuilder command = Installations.springBoot(base, address, jars);
    List<String> arguments = new ArrayList<>(command.command());
    arguments.add("--server.tomcat.max-connections=-1");
    arguments.add("--server.tomcat.keep-alive-timeout=10m");
    arguments.add("--server.tomcat.max-keep-alive-requests=-1");
    return command.command(arguments);
  }

  /** Spring Boot's graceful stop would wait out its timeout for an event stream. */
  private static ProcessBuilder immediate(ProcessBuilder boot) {
    boot.command().replaceAll(each -> each.replace("shutdown=graceful", "shutdown=immediate"));
    return boot;
  }

  private static void tuneTomcat(Path base) throws IOException {
    Path serverXml = base.resolve("conf/server.xml");
    Files.writeString(
        serverXml,
        Files.readString(serverXml)
            .replaceAll("<Valve className=\"[.\\w]*AccessLogValve\"[^>]*>", "")
            .replace("<Connector ", CONNECTOR)
            .replace("<UpgradeProtocol ", "<UpgradeProtocol keepAliveTimeout=\"600000\" "));
    Path file = base.resolve("webapps" + FILE);
    Files.createDirectories(file.getParent());
    Files.write(file, new byte[FILE_BYTES]);
  }
}
