package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The time from a server's launch to its first response, against the server alone. */
public final class StartUp {
  private static final List<Setup> WAYS_IN =
      List.of(
          Setup.MODULE,
          Setup.AGENT_ON_JETTY,
          Setup.LISTENER,
          Setup.AGENT_ON_TOMCAT,
          Setup.STARTER,
          Setup.AGENT_ON_BOOT);

  private static final int ROUNDS = 15;
  private static final int MILLIS_BETWEEN_TRIES = 5;

  private StartUp() {}

  private record Contender(ProcessBuilder command, int port, List<Double> millis) {
    void measure() throws IOException, InterruptedException {
      long launch = System.nanoTime();
      try (ServerProcess server = ServerProcess.start(command)) {
        RawClient.awaitReady(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), port),
            server.handle(),
            MILLIS_BETWEEN_TRIES);
        millis.add((System.nanoTime() - launch) / 1e6);
      }
    }
  }

  /** Takes names of ways in. With none, it runs them all. */
  public static void main(String[] arguments) throws Exception {
    List<Setup> chosen = new Choice(arguments, List.of(WAYS_IN)).among(WAYS_IN);
    Map<Setup, Contender> contenders = new EnumMap<>(Setup.class);
    for (Setup way : chosen) {
      for (Setup setup : List.of(way, way.alone())) {
        if (!contenders.containsKey(setup)) {
          int port = Build.freePort();
          contenders.put(
              setup, new Contender(setup.command(port, List.of()), port, new ArrayList<>()));
        }
      }
    }
    List<Contender> order = new ArrayList<>(contenders.values());
    // The first round fills the file cache, and is not counted.
    for (int round = 0; round <= ROUNDS; round++) {
      Collections.shuffle(order);
      for (Contender contender : order) {
        contender.measure();
      }
    }
    System.out.println("| Way in | Milliseconds | The server alone | Ratio |\n|---|--:|--:|--:|");
    for (Setup way : chosen) {
      Samples ours = counted(contenders, way);
      Samples alone = counted(contenders, way.alone());
      System.out.printf(
          "| %s | %s | %s | %.3f |%n",
          way, ours.format("%.0f"), alone.format("%.0f"), ours.median() / alone.median());
    }
  }

  private static Samples counted(Map<Setup, Contender> contenders, Setup setup) {
    Samples samples = new Samples();
    Objects.requireNonNull(contenders.get(setup)).millis.stream().skip(1).forEach(samples::add);
    return samples;
  }
}
