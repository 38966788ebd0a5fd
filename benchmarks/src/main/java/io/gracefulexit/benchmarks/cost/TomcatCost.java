package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.process.Installations;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * What the listener and the filter cost on a stock Tomcat, for a small response and for a large
 * static file.
 */
public final class TomcatCost {
  private static final String FILE = "/files/large.bin";

  private TomcatCost() {}

  /** Takes the number of sets, 12 by default. */
  public static void main(String[] arguments) throws Exception {
    Comparison.Contender plain =
        new Comparison.Contender("PLAIN", base -> start(base, Installations::plainTomcat));
    Comparison.Contender ours =
        new Comparison.Contender(
            "LISTENER", base -> start(base, Installations::tomcatWithListener));
    Comparison.Contender filter =
        new Comparison.Contender("FILTER", base -> start(base, TomcatCost::withFilter));
    new Comparison(List.of(plain, plain, ours, filter), List.of("/hello", FILE)).run(arguments);
  }

  private interface Installation {
    ProcessBuilder install(Path base, InetSocketAddress address) throws IOException;
  }

  /** The static file is in an application of its own, which needs the filter too. */
  private static ProcessBuilder withFilter(Path base, InetSocketAddress address)
      throws IOException {
    Installations.filterAlone(base.resolve("webapps/files"));
    return Installations.tomcatWithFilter(base, address);
  }

  private static Comparison.Running start(Path base, Installation installation) throws IOException {
    int port = Build.freePort();
    ProcessBuilder command =
        installation.install(base, new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    command.environment().put("CATALINA_OPTS", String.join(" ", Comparison.JVM));
    // The access log would hide a part of the difference. The pool is fixed because a thread that
    // ends takes its counts of bytes and time with it.
    Path serverXml = base.resolve("conf/server.xml");
    Files.writeString(
        serverXml,
        Files.readString(serverXml)
            .replaceAll("<Valve className=\"[.\\w]*AccessLogValve\"[^>]*>", "")
            .replace("<Connector ", "<Connector minSpareThreads=\"32\" maxThreads=\"32\" "));
    Path file = base.resolve("webapps" + FILE);
    Files.createDirectories(file.getParent());
    Files.write(file, new byte[8 << 20]);
    ServerProcess tomcat = ServerProcess.start(command);
    tomcat.awaitOutput("Server startup in");
    return new Comparison.Running(tomcat, port);
  }
}
