package io.gracefulexit.it.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A fresh CATALINA_BASE for the stock Tomcat distribution, listening on loopback alone. */
public final class TomcatBase {
  private final Path base;
  private final Path home;

  /** The stock configuration, with a free HTTP port, no shutdown port and no application. */
  public TomcatBase(Path base) throws IOException {
    this(base, Build.TOMCAT);
  }

  public TomcatBase(Path base, String version) throws IOException {
    this.base = base;
    this.home = Build.distribution("apache-tomcat-" + version);
    for (String directory : List.of("conf", "logs", "temp", "webapps")) {
      Files.createDirectories(base.resolve(directory));
    }
    try (Stream<Path> files = Files.list(home.resolve("conf"))) {
      for (Path file : files.toList()) {
        Files.copy(file, base.resolve("conf").resolve(file.getFileName()));
      }
    }
    edit("<Server port=\"8005\"", "<Server port=\"-1\"");
    // The stock connector differs between versions, so it is rewritten in one form for later edits.
    Path file = base.resolve("conf/server.xml");
    Files.writeString(
        file,
        Files.readString(file)
            .replaceAll("(?s)<!--.*?-->", "")
            .replaceFirst(
                "<Connector port=\"8080\" protocol=\"HTTP/1.1\"([^>]*)/>",
                "<Connector address=\"127.0.0.1\" port=\"0\"$1></Connector>"));
  }

  public Path path() {
    return base;
  }

  /** Where to put an application: "ROOT", "shop" or "shop.war". */
  public Path webapp(String name) {
    return base.resolve("webapps").resolve(name);
  }

  /** Installs the listener the way the docs say, with options as "name=value". */
  public TomcatBase withListener(String... options) throws IOException {
    Path lib = Files.createDirectories(base.resolve("lib"));
    for (Path jar :
        List.of(
            Build.artifact("core", "graceful-exit-core", ".jar"),
            Build.artifact("tomcat-graceful", "graceful-exit-tomcat", ".jar"))) {
      Files.copy(jar, lib.resolve(jar.getFileName()));
    }
    return withInServer(
        "<Listener className=\"io.gracefulexit.tomcat.GracefulExitListener\"%s/>"
            .formatted(xml(options)));
  }

  /** Adds an element to {@code <Server>}. */
  public TomcatBase withInServer(String element) throws IOException {
    return edit("<GlobalNamingResources>", element + "<GlobalNamingResources>");
  }

  /** Adds attributes to the HTTP connector, each as "name=value". */
  public TomcatBase withConnectorAttributes(String... attributes) throws IOException {
    return edit(" port=\"0\"", " port=\"0\"" + xml(attributes));
  }

  /**
   * Fixes the HTTP port, for a connector that binds as it starts and so doesn't log the port that
   * it got. Call this after the other changes to the connector.
   */
  public TomcatBase withPort(int port) throws IOException {
    return edit(" port=\"0\"", " port=\"" + port + "\"");
  }

  /** Adds a second connector on loopback. Call this after the changes to the first connector. */
  public TomcatBase withSecondConnector(int port, String... attributes) throws IOException {
    return edit(
        "<Engine ",
        "<Connector address=\"127.0.0.1\" port=\"%d\"%s/><Engine "
            .formatted(port, xml(attributes)));
  }

  /** Makes the HTTP connector speak TLS, with a key from this store. */
  public TomcatBase withTls(Path keyStore, String password) throws IOException {
    withConnectorAttributes("SSLEnabled=true");
    return edit(
        "</Connector>",
        "<SSLHostConfig><Certificate%s/></SSLHostConfig></Connector>"
            .formatted(
                xml(
                    "certificateKeystoreFile=" + keyStore,
                    "certificateKeystorePassword=" + password)));
  }

  /** Sets the form of the lines in {@link #accessLog}. */
  public TomcatBase withAccessLogPattern(String pattern) throws IOException {
    return edit("%h %l %u %t &quot;%r&quot; %s %b", pattern);
  }

  /** The lines that Tomcat has written so far. It buffers them, and flushes them as it stops. */
  public List<String> accessLog() throws IOException {
    List<String> lines = new ArrayList<>();
    try (Stream<Path> files = Files.list(base.resolve("logs"))) {
      for (Path file : files.sorted().toList()) {
        if (file.getFileName().toString().startsWith("localhost_access_log")) {
          lines.addAll(Files.readAllLines(file));
        }
      }
    }
    return lines;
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

  /** Adds HTTP/2 to the HTTP port. The raw client names the scheme "http" over TLS too. */
  public TomcatBase withHttp2() throws IOException {
    return edit(
        "</Connector>",
        "<UpgradeProtocol className=\"org.apache.coyote.http2.Http2Protocol\""
            + " allowSchemeMismatch=\"true\"/></Connector>");
  }

  /** Listens on this address in place of loopback, for a server in a network namespace. */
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
        tomcat
            .awaitOutput("Starting ProtocolHandler \\[\"https?-\\S*-auto-\\d+-(\\d+)\"]")
            .group(1));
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

  private static String xml(String... attributes) {
    StringBuilder xml = new StringBuilder();
    for (String attribute : attributes) {
      xml.append(" %s=\"%s\"".formatted((Object[]) attribute.split("=", 2)));
    }
    return xml.toString();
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
