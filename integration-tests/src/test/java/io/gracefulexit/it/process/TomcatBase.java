package io.gracefulexit.it.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A fresh CATALINA_BASE for the stock Tomcat distribution, listening on loopback alone. */
public final class TomcatBase {
  private final Path base;
  private final Path home = Build.distribution("apache-tomcat-" + Build.TOMCAT);

  /** The stock configuration, with a free HTTP port, no shutdown port and no application. */
  public TomcatBase(Path base) throws IOException {
    this.base = base;
    for (String directory : List.of("conf", "logs", "temp", "webapps")) {
      Files.createDirectories(base.resolve(directory));
    }
    try (Stream<Path> files = Files.list(home.resolve("conf"))) {
      for (Path file : files.toList()) {
        Files.copy(file, base.resolve("conf").resolve(file.getFileName()));
      }
    }
    edit("<Server port=\"8005\"", "<Server port=\"-1\"");
    edit("<Connector port=\"8080\"", "<Connector address=\"127.0.0.1\" port=\"0\"");
  }

  public Path path() {
    return base;
  }

  /** Where to put an application: "ROOT", "shop" or "shop.war". */
  public Path webapp(String name) {
    return base.resolve("webapps").resolve(name);
  }

  /** Opens the port that {@code shutdown.sh} uses. */
  public TomcatBase withShutdownPort() throws IOException {
    return edit(
        "<Server port=\"-1\"", "<Server address=\"127.0.0.1\" port=\"" + Build.freePort() + "\"");
  }

  /** Looks for added and removed applications every second, and not every ten. */
  public TomcatBase withQuickScans() throws IOException {
    return edit(
        "<Engine name=\"Catalina\" defaultHost=\"localhost\">",
        "<Engine name=\"Catalina\" defaultHost=\"localhost\" backgroundProcessorDelay=\"1\">");
  }

  /** Adds cleartext HTTP/2 to the HTTP port. */
  public TomcatBase withHttp2() throws IOException {
    return edit(
        "redirectPort=\"8443\" />",
        "><UpgradeProtocol className=\"org.apache.coyote.http2.Http2Protocol\"/></Connector>");
  }

  /** Listens on this address in place of loopback, for a server in a {@link Namespace}. */
  public TomcatBase withAddress(String address) throws IOException {
    return edit("<Connector address=\"127.0.0.1\"", "<Connector address=\"" + address + "\"");
  }

  /** {@code catalina.sh run}, with these arguments for the JVM. */
  public ProcessBuilder command(String... jvmArguments) {
    ProcessBuilder command = script("catalina.sh", "run");
    command
        .environment()
        .put(
            "CATALINA_OPTS",
            "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC " + String.join(" ", jvmArguments));
    return command;
  }

  public ServerProcess start(String... jvmArguments) throws IOException {
    return ServerProcess.start(command(jvmArguments));
  }

  /** Runs {@code shutdown.sh}, which returns once it has sent its command. */
  public void shutdown() throws IOException, InterruptedException {
    ServerProcess.run(script("shutdown.sh"));
  }

  /** Waits until the server has started, and returns its HTTP port. */
  public static int port(ServerProcess tomcat) throws IOException {
    tomcat.awaitOutput("Server startup in");
    return Integer.parseInt(
        tomcat.awaitOutput("Starting ProtocolHandler \\[\"http-nio-\\S*-(\\d+)\"]").group(1));
  }

  private ProcessBuilder script(String name, String... arguments) {
    ProcessBuilder script =
        new ProcessBuilder("sh", home.resolve("bin").resolve(name).toString())
            .directory(base.toFile());
    script.command().addAll(List.of(arguments));
    script.environment().put("CATALINA_HOME", home.toString());
    script.environment().put("CATALINA_BASE", base.toString());
    script.environment().put("JRE_HOME", System.getProperty("java.home"));
    script.environment().put("JAVA_HOME", System.getProperty("java.home"));
    return script;
  }

  private TomcatBase edit(String old, String replacement) throws IOException {
    Path file = base.resolve("conf/server.xml");
    String xml = Files.readString(file);
    if (!xml.contains(old)) {
      throw new AssertionError("No " + old + " in " + file);
    }
    Files.writeString(file, xml.replace(old, replacement));
    return this;
  }
}
