package io.gracefulexit.testkit;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Properties;

/** What the build has made and fetched for the tests and the benchmarks. */
public final class Build {
  public static final Path ROOT = Path.of(System.getProperty("project.root", ".")).toAbsolutePath();
  public static final String VERSION = fromPom("project.version");
  public static final String JETTY = fromPom("jetty.version");
  public static final String PREVIOUS_JETTY = fromPom("jetty.previous.version");
  public static final String OLDEST_JETTY = fromPom("jetty.oldest.version");
  public static final String TOMCAT = fromPom("tomcat.version");
  public static final String PREVIOUS_TOMCAT = fromPom("tomcat.previous.version");
  public static final String JAVA =
      Path.of(System.getProperty("java.home"), "bin", "java").toString();

  /** JVM arguments for a server that is started often, and whose speed is not the subject. */
  public static final List<String> QUICK_START =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Xmx256m");

  private Build() {}

  /** For example {@code artifact("core", "graceful-exit-core", ".jar")}. */
  public static Path artifact(String module, String artifactId, String ending) {
    return ROOT.resolve(module).resolve("target").resolve(artifactId + "-" + VERSION + ending);
  }

  /** A jar of a release that this code must stay compatible with. Fails if it was not built. */
  public static Path releasedJar(String version, String module, String artifactId) {
    Path jar =
        ROOT.resolve(
            Path.of(
                "target/releases", version, module, "target", artifactId + "-" + version + ".jar"));
    if (!Files.exists(jar)) {
      throw new AssertionError(jar + " is missing. Maven builds it with -Pcompatibility.");
    }
    return jar;
  }

  /** A server that the build has fetched for the integration tests. */
  public static Path distribution(String name) {
    return ROOT.resolve("tests/integration-tests/target/distributions").resolve(name);
  }

  /** For a port that a program can't pick and report by itself. */
  public static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String fromPom(String name) {
    try (InputStream file = Build.class.getResourceAsStream("build.properties")) {
      Properties properties = new Properties();
      properties.load(file);
      return Objects.requireNonNull(properties.getProperty(name), name);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
