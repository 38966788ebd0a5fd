package io.gracefulexit.benchmarks.process;

import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Puts the benchmark servlet on a stock distribution, and gives the command that starts it. */
public final class Installations {
  private static final Path DISTRIBUTIONS = Runs.TARGET.resolve("distributions");

  private static final String WEB_XML =
      """
      <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0" metadata-complete="true">
        %s
        <servlet>
          <servlet-name>benchmark</servlet-name>
          <servlet-class>io.gracefulexit.benchmarks.app.BenchmarkServlet</servlet-class>
          <load-on-startup>1</load-on-startup>
          <async-supported>true</async-supported>
        </servlet>
        <servlet-mapping>
          <servlet-name>benchmark</servlet-name>
          <url-pattern>/*</url-pattern>
        </servlet-mapping>
        <servlet>
          <servlet-name>socket</servlet-name>
          <servlet-class>io.gracefulexit.benchmarks.app.WorkSocket$Registration</servlet-class>
          <load-on-startup>1</load-on-startup>
        </servlet>
        <servlet>
          <servlet-name>meter</servlet-name>
          <servlet-class>io.gracefulexit.benchmarks.app.Meter</servlet-class>
        </servlet>
        <servlet-mapping>
          <servlet-name>meter</servlet-name>
          <url-pattern>/meter/*</url-pattern>
        </servlet-mapping>
      </web-app>
      """;

  private static final String FILTER =
      """
      <context-param>
        <param-name>hasFilter</param-name>
        <param-value>true</param-value>
      </context-param>
      <filter>
        <filter-name>graceful-exit</filter-name>
        <filter-class>io.gracefulexit.servlet.GracefulExitFilter</filter-class>
        <async-supported>true</async-supported>
      </filter>
      <filter-mapping>
        <filter-name>graceful-exit</filter-name>
        <url-pattern>/*</url-pattern>
      </filter-mapping>
      """;

  private static final String LISTENER =
      "<Listener className=\"io.gracefulexit.tomcat.GracefulExitListener\"/>";

  /**
   * The stock connector, with HTTP/2. HAProxy sends window updates so small that Tomcat would take
   * them for abuse, and close the connection.
   */
  private static final String CONNECTOR =
      """
      <Connector address="%s" port="%d" connectionTimeout="20000" acceptCount="1024">
        <UpgradeProtocol className="org.apache.coyote.http2.Http2Protocol" overheadWindowUpdateThreshold="0"/>
      </Connector>
      """;

  /** Jetty has properties for these two only in its graceful module. */
  private static final String STOP_TIMEOUT_XML =
      """
      <?xml version="1.0"?>
      <!DOCTYPE Configure PUBLIC "-//Jetty//Configure//EN" "https://jetty.org/configure_10_0.dtd">
      <Configure id="Server" class="org.eclipse.jetty.server.Server">
        <Set name="stopTimeout">30000</Set>
        <Ref refid="httpConnector"><Set name="shutdownIdleTimeout">%d</Set></Ref>
      </Configure>
      """;

  /** The fixture has much else, such as Spring MVC, which would double the time of each start. */
  private static final Pattern BOOT_NEEDS =
      Pattern.compile(
          "graceful-exit|spring-(aop|beans|boot|context|core|expression|jcl|web-)|tomcat|jetty|asm"
              + "|jakarta|micrometer|slf4j|logback|jul-");

  private Installations() {}

  public static ProcessBuilder jetty(
      Path base, InetSocketAddress address, String module, String... properties)
      throws IOException, InterruptedException {
    String startJar =
        DISTRIBUTIONS.resolve("jetty-home-" + Build.JETTY).resolve("start.jar").toString();
    ServerProcess.run(
        java(
            base,
            "-jar",
            startJar,
            "--add-modules=ee10-deploy,ee10-websocket-jakarta,http,http2c," + module),
        base.resolve("install.log"));
    List<String> ini = new ArrayList<>(List.of(properties));
    ini.addAll(
        List.of(
            "--modules=http",
            "jetty.http.host=" + address.getAddress().getHostAddress(),
            "jetty.http.port=" + address.getPort(),
            "jetty.http.acceptQueueSize=1024"));
    Files.write(base.resolve("start.d/http.ini"), ini);
    application(base.resolve("webapps/ROOT"), "");
    return java(base, "-jar", startJar);
  }

  public static ProcessBuilder jettyWithModule(Path base, InetSocketAddress address)
      throws IOException, InterruptedException {
    try (FileSystem zip =
        FileSystems.newFileSystem(
            Build.artifact("jetty-graceful", "graceful-exit-jetty", "-module.zip"))) {
      copyTree(zip.getPath("/"), base);
    }
    return jetty(base, address, "graceful-exit");
  }

  public static ProcessBuilder jettyWithFilter(Path base, InetSocketAddress address)
      throws IOException, InterruptedException {
    ProcessBuilder command = jetty(base, address, "server");
    copyJars(base.resolve("webapps/ROOT/WEB-INF/lib"), "servlet-filter", "graceful-exit-servlet");
    Files.writeString(base.resolve("webapps/ROOT/WEB-INF/web.xml"), WEB_XML.formatted(FILTER));
    return command;
  }

  /** A connection that is idle or stalled for {@code idleMillis} is cut. The default is 1000. */
  public static ProcessBuilder jettyWithStopTimeout(
      Path base, InetSocketAddress address, int idleMillis)
      throws IOException, InterruptedException {
    Files.writeString(base.resolve("stop-timeout.xml"), STOP_TIMEOUT_XML.formatted(idleMillis));
    return jetty(base, address, "server", "stop-timeout.xml");
  }

  public static ProcessBuilder tomcatWithFilter(Path base, InetSocketAddress address)
      throws IOException {
    copyJars(base.resolve("webapps/ROOT/WEB-INF/lib"), "servlet-filter", "graceful-exit-servlet");
    return tomcat(base, address, "", FILTER);
  }

  /** Writes an application that has only the filter. */
  public static void filterAlone(Path application) throws IOException {
    copyJars(application.resolve("WEB-INF/lib"), "servlet-filter", "graceful-exit-servlet");
    Files.writeString(
        application.resolve("WEB-INF/web.xml"),
        WEB_XML.formatted(FILTER).replaceAll("(?s)<servlet>.*</servlet-mapping>", ""));
  }

  public static ProcessBuilder tomcatWithListener(Path base, InetSocketAddress address)
      throws IOException {
    copyJars(base.resolve("lib"), "tomcat-graceful", "graceful-exit-tomcat");
    return tomcat(base, address, LISTENER, "");
  }

  public static ProcessBuilder plainTomcat(Path base, InetSocketAddress address)
      throws IOException {
    return tomcat(base, address, "", "");
  }

  /** Tomcat with every setting that makes its own stop wait for connections and requests. */
  public static ProcessBuilder tunedTomcat(Path base, InetSocketAddress address)
      throws IOException {
    ProcessBuilder command = plainTomcat(base, address);
    replace(
        base.resolve("conf/server.xml"), "<Service ", "<Service gracefulStopAwaitMillis=\"3000\" ");
    replace(base.resolve("conf/server.xml"), "<Connector ", "<Connector bindOnInit=\"false\" ");
    replace(base.resolve("conf/context.xml"), "<Context>", "<Context unloadDelay=\"30000\">");
    return command;
  }

  private static void replace(Path file, String old, String replacement) throws IOException {
    Files.writeString(file, Files.readString(file).replace(old, replacement));
  }

  private static void copyJars(Path lib, String module, String adapter) throws IOException {
    for (Path jar :
        List.of(
            Build.artifact("core", "graceful-exit-core", ".jar"),
            Build.artifact(module, adapter, ".jar"))) {
      copy(jar, lib.resolve(jar.getFileName()));
    }
  }

  private static ProcessBuilder tomcat(
      Path base, InetSocketAddress address, String listener, String filter) throws IOException {
    Path home = DISTRIBUTIONS.resolve("apache-tomcat-" + Build.TOMCAT);
    copyTree(home.resolve("conf"), base.resolve("conf"));
    Path serverXml = base.resolve("conf/server.xml");
    Files.writeString(
        serverXml,
        Files.readString(serverXml)
            .replace("port=\"8005\"", "port=\"-1\"")
            .replace("<GlobalNamingResources>", listener + "<GlobalNamingResources>")
            .replaceFirst(
                "<Connector port=\"8080\"[^>]*/>",
                CONNECTOR.formatted(address.getAddress().getHostAddress(), address.getPort())));
    Files.createDirectories(base.resolve("temp"));
    application(base.resolve("webapps/ROOT"), filter);
    ProcessBuilder command =
        new ProcessBuilder("sh", home.resolve("bin/catalina.sh").toString(), "run");
    command.environment().put("CATALINA_HOME", home.toString());
    command.environment().put("CATALINA_BASE", base.toString());
    command.environment().put("JRE_HOME", System.getProperty("java.home"));
    command.environment().put("CATALINA_OPTS", String.join(" ", Build.QUICK_START));
    return command.directory(base.toFile());
  }

  public static ProcessBuilder springBoot(Path base, InetSocketAddress address, BootJars... jars)
      throws IOException {
    return java(
        base,
        "-cp",
        BootJars.of(BootJars.THREE, Set.of(jars)).stream()
            .filter(jar -> BOOT_NEEDS.matcher(jar.getFileName().toString()).lookingAt())
            .map(Path::toString)
            .collect(
                Collectors.joining(
                    ":",
                    Build.artifact("benchmarks", "graceful-exit-benchmarks", ".jar") + ":",
                    "")),
        "io.gracefulexit.benchmarks.app.SpringBootServer",
        "--server.address=" + address.getAddress().getHostAddress(),
        "--server.port=" + address.getPort(),
        "--server.http2.enabled=true",
        "--server.tomcat.accept-count=1024",
        "--server.shutdown=graceful",
        "--spring.lifecycle.timeout-per-shutdown-phase=30s");
  }

  private static void application(Path root, String filter) throws IOException {
    for (String name :
        List.of(
            "BenchmarkServlet", "LedgerFile", "Meter", "WorkSocket", "WorkSocket$Registration")) {
      String file = "classes/io/gracefulexit/benchmarks/app/" + name + ".class";
      copy(Runs.TARGET.resolve(file), root.resolve("WEB-INF/" + file));
    }
    Files.writeString(root.resolve("WEB-INF/web.xml"), WEB_XML.formatted(filter));
  }

  private static ProcessBuilder java(Path directory, String... arguments) {
    List<String> command = new ArrayList<>(List.of(Build.JAVA));
    command.addAll(Build.QUICK_START);
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command).directory(directory.toFile());
  }

  private static void copyTree(Path from, Path to) throws IOException {
    try (Stream<Path> tree = Files.walk(from)) {
      for (Path file : tree.filter(Files::isRegularFile).toList()) {
        copy(file, to.resolve(from.relativize(file).toString()));
      }
    }
  }

  private static void copy(Path from, Path to) throws IOException {
    Files.createDirectories(to.getParent());
    Files.copy(from, to);
  }
}
