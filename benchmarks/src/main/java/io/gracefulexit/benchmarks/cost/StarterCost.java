package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.process.Installations;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;

/** What the starter costs a Spring Boot application, for a small response. */
public final class StarterCost {
  /** The pools are fixed because a thread that ends takes its counts of bytes and time with it. */
  private static final List<String> POOLS =
      List.of(
          "--server.tomcat.threads.min-spare=32",
          "--server.tomcat.threads.max=32",
          "--server.jetty.threads.idle-timeout=1d");

  private StarterCost() {}

  /** Takes the number of sets, 12 by default. */
  public static void main(String[] arguments) throws Exception {
    for (BootJars server : List.of(BootJars.TOMCAT, BootJars.JETTY)) {
      Comparison.Contender plain = new Comparison.Contender("PLAIN", base -> start(base, server));
      Comparison.Contender ours =
          new Comparison.Contender(
              "STARTER on " + server, base -> start(base, server, BootJars.STARTER));
      new Comparison(List.of(plain, plain, ours), List.of("/hello")).run(arguments);
    }
  }

  private static Comparison.Running start(Path base, BootJars... jars) throws IOException {
    int port = Build.freePort();
    ProcessBuilder command =
        Installations.springBoot(
            base, new InetSocketAddress(InetAddress.getLoopbackAddress(), port), jars);
    command.command().removeAll(Build.QUICK_START);
    command.command().addAll(1, Comparison.JVM);
    command.command().addAll(POOLS);
    ServerProcess boot = ServerProcess.start(command);
    boot.awaitOutput("Started SpringBootServer");
    return new Comparison.Running(boot, port);
  }
}
