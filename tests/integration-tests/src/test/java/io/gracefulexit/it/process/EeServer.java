package io.gracefulexit.it.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * A stock Jakarta EE server with one application at its root. Every port is on loopback, and
 * clustering and phone-home are off.
 */
public enum EeServer {
  /** The script passes a signal on only if it runs the server in the background. */
  WILDFLY("WFLYSRV002[56]", "started \\(with errors\\)") {
    @Override
    public ProcessBuilder command(Path base, Path war, int port) throws IOException {
      Path home = Build.distribution("wildfly-39.0.1.Final");
      Path configuration = Files.createDirectories(base.resolve("configuration"));
      try (Stream<Path> files = Files.list(home.resolve("standalone/configuration"))) {
        for (Path file : files.toList()) {
          Files.copy(file, configuration.resolve(file.getFileName()));
        }
      }
      Path deployments = Files.createDirectories(base.resolve("deployments"));
      Files.move(war, deployments.resolve("ROOT.war"));
      Files.createFile(deployments.resolve("ROOT.war.dodeploy"));
      ProcessBuilder command =
          new ProcessBuilder(
              "sh",
              home.resolve("bin/standalone.sh").toString(),
              "-Djboss.server.base.dir=" + base,
              "-Djboss.bind.address=127.0.0.1",
              "-Djboss.bind.address.management=127.0.0.1",
              "-Djboss.http.port=" + port,
              "-Djboss.https.port=0",
              "-Djboss.management.http.port=0");
      command.environment().put("LAUNCH_JBOSS_IN_BACKGROUND", "1");
      command.environment().put("JAVA", Build.JAVA);
      command
          .environment()
          .put("JAVA_OPTS", JVM + " -Djboss.modules.system.pkgs=org.jboss.byteman");
      return command.directory(base.toFile());
    }
  },

  /** With {@code --nocluster} added, Hazelcast starts after all, and listens on every address. */
  PAYARA("Payara Micro .* ready in", "Exception while loading the app") {
    @Override
    public ProcessBuilder command(Path base, Path war, int port) throws IOException {
      Files.writeString(
          base.resolve("preboot.txt"),
          """
          set %1$s.network-config.network-listeners.network-listener.http-listener.address=127.0.0.1
          set %1$s.hazelcast-config-specific-configuration.enabled=false
          """
              .formatted("configs.config.server-config"));
      List<String> command = new ArrayList<>(List.of(Build.JAVA, "-Djava.io.tmpdir=" + base));
      command.addAll(List.of(JVM.split(" ")));
      command.addAll(List.of("-jar", Build.distribution("payara-micro.jar").toString()));
      command.addAll(List.of("--nohazelcast", "--disablephonehome", "--port", "" + port));
      command.addAll(List.of("--prebootcommandfile", "preboot.txt"));
      command.addAll(List.of("--deploy", war.toString(), "--contextroot", "/"));
      return new ProcessBuilder(command).directory(base.toFile());
    }
  },

  /** By default, Liberty starts an application only at its first request. */
  LIBERTY("CWWKF0011I", "CWWKZ0012I|CWWKZ0002E") {
    @Override
    public ProcessBuilder command(Path base, Path war, int port) throws IOException {
      Path server = Files.createDirectories(base.resolve("servers/test"));
      Files.writeString(
          server.resolve("server.xml"),
          """
          <server>
            <featureManager><feature>servlet-6.0</feature><feature>websocket-2.1</feature></featureManager>
            <httpEndpoint id="defaultHttpEndpoint" host="127.0.0.1" httpPort="%d" httpsPort="-1"/>
            <webContainer deferServletLoad="false"/>
            <webApplication location="%s" contextRoot="/"/>
          </server>
          """
              .formatted(port, war));
      Files.writeString(
          server.resolve("bootstrap.properties"),
          "command.port=-1\ncom.ibm.ws.logging.console.log.level=INFO\n");
      ProcessBuilder command =
          new ProcessBuilder("sh", Build.distribution("wlp/bin/server").toString(), "run", "test");
      command.environment().put("WLP_USER_DIR", base.toString());
      command.environment().put("SERVER_WORKING_DIR", base.toString());
      command.environment().put("JAVA_HOME", System.getProperty("java.home"));
      command.environment().put("JVM_ARGS", JVM);
      return command.directory(base.toFile());
    }
  };

  private static final String JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms256m -Xmx512m";

  /** Matches what the server logs when a deployment has failed. */
  public final String failedDeployment;

  private final String started;

  EeServer(String started, String failedDeployment) {
    this.failedDeployment = failedDeployment;
    this.started = started;
  }

  /**
   * Sets the server up in the base directory.
   *
   * @param war a WAR file or an unpacked one, which may be moved
   */
  public abstract ProcessBuilder command(Path base, Path war, int port) throws IOException;

  /** Waits until the server has started, whether or not its application has. */
  public void awaitStart(ServerProcess process) throws IOException {
    process.awaitOutput(started);
  }
}
