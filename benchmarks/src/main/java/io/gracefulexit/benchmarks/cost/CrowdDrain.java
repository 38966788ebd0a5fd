package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.cost.Crowd.Kind;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The time from SIGTERM to the exit with 1,000 and 10,000 connections, beside the server alone. */
public final class CrowdDrain {
  private static final int FEW = 1000;
  private static final int MANY = 10_000;

  private static final List<String> IN_A_NEW_NETWORK =
      List.of("unshare", "-Urn", "sh", "-c", "ip link set lo up && exec \"$@\"", "sh");

  private static final List<Setup> ADAPTERS =
      List.of(Setup.MODULE, Setup.LISTENER, Setup.FILTER, Setup.STARTER);

  private CrowdDrain() {}

  private record Seconds(double few, double many) {}

  /** Takes names of adapters and of kinds of connections. With none of either, it runs them all. */
  public static void main(String[] arguments) throws Exception {
    Choice choice = new Choice(arguments, List.of(ADAPTERS, List.of(Kind.values())));
    System.out.println(
        "| Connections | Adapter | 1,000 | Alone | 10,000 | Alone | Growth | Within the bounds |\n"
            + "|---|---|--:|--:|--:|--:|--:|---|");
    for (Kind kind : choice.among(List.of(Kind.values()))) {
      Map<Setup, Seconds> alone = new EnumMap<>(Setup.class);
      for (Setup adapter : choice.among(ADAPTERS)) {
        Seconds plain = alone.get(adapter.alone());
        if (plain == null) {
          plain = measure(adapter.alone(), kind);
          alone.put(adapter.alone(), plain);
        }
        print(kind, adapter, measure(adapter, kind), plain);
      }
    }
  }

  private static void print(Kind kind, Setup adapter, Seconds ours, Seconds alone) {
    double growth = ours.many / ours.few;
    boolean within =
        ours.few <= 1.5 * alone.few + 0.5 && ours.many <= 1.5 * alone.many + 0.5 && growth <= 12;
    System.out.printf(
        Locale.ROOT,
        "| %s | %s | %.2f | %.2f | %.2f | %.2f | %.1f | %s |%n",
        kind,
        adapter,
        ours.few,
        alone.few,
        ours.many,
        alone.many,
        growth,
        within ? "Yes" : "No");
  }

  private static Seconds measure(Setup setup, Kind kind) throws Exception {
    return new Seconds(stop(setup, kind, FEW), stop(setup, kind, MANY));
  }

  /** In a shared network, the sockets that earlier runs left would lengthen the kernel's table. */
  private static double stop(Setup setup, Kind kind, int size) throws Exception {
    ProcessBuilder command =
        Runs.java(
            List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dproject.root=" + Build.ROOT),
            CrowdStop.class,
            setup.name(),
            kind.name(),
            Integer.toString(size));
    command.command().addAll(0, IN_A_NEW_NETWORK);
    String output = ServerProcess.run(command, Runs.newDirectory("crowd").resolve("clients.log"));
    return Double.parseDouble(output.strip());
  }
}
