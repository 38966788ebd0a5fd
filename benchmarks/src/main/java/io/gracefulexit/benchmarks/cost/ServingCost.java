package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * What serving costs under wrk, against plain Jetty in alternating rounds. Two JVMs of the same
 * program differ by more than two rounds of one do, so each set starts all servers anew and gives
 * one sample. The second plain server shows how much of a difference is noise.
 */
public final class ServingCost {
  private static final List<Variant> VARIANTS =
      List.of(Variant.PLAIN, Variant.PLAIN, Variant.GRACEFUL, Variant.MODULE, Variant.FILTER);
  private static final List<String> JVM = List.of("-XX:+UseSerialGC", "-Xms256m", "-Xmx256m");

  /** Several, because new connections and the meter take paths that the compiler must see too. */
  private static final int WARM_UPS = 4;

  private static final int WARM_UP_SECONDS = 3;
  private static final int ROUNDS = 15;

  private ServingCost() {}

  private record Figures(Samples cpuMicros, Samples bytes, Samples perSecond, Samples p99Micros) {
    Figures() {
      this(new Samples(), new Samples(), new Samples(), new Samples());
    }

    static List<Figures> forEachVariant() {
      return Stream.generate(Figures::new).limit(VARIANTS.size()).toList();
    }

    void measure(int port, int seconds, Path log) throws IOException, InterruptedException {
      Reading before = Reading.of(port);
      Wrk load = Wrk.run(port, seconds, log);
      Reading after = Reading.of(port);
      cpuMicros.add((after.cpuNanos() - before.cpuNanos()) / 1e3 / load.requests());
      bytes.add((after.allocatedBytes() - before.allocatedBytes()) / (double) load.requests());
      perSecond.add(load.perSecond());
      p99Micros.add(load.p99Micros());
    }

    /** Adds one set's sample: the server against the mean of the bases. */
    void compare(Figures server, List<Figures> bases) {
      cpuMicros.add(server.cpuMicros.mean() / mean(bases, Figures::cpuMicros));
      bytes.add(server.bytes.mean() - mean(bases, Figures::bytes));
      perSecond.add(server.perSecond.mean() / mean(bases, Figures::perSecond));
      p99Micros.add(server.p99Micros.mean() / mean(bases, Figures::p99Micros));
    }

    void print(String name, String cpuFormat, String bytesFormat, String format) {
      System.out.printf(
          "| %s | %s | %s | %s | %s |%n",
          name,
          cpuMicros.formatMean(cpuFormat),
          bytes.formatMean(bytesFormat),
          perSecond.formatMean(format),
          p99Micros.formatMean(format));
    }
  }

  /** Takes the number of sets, 12 by default. */
  public static void main(String[] arguments) throws Exception {
    String count = arguments.length > 0 ? arguments[0] : "12";
    if (!count.matches("[3-9]|[1-9][0-9]{1,3}")) {
      throw new IllegalArgumentException("The number of sets must be 3 or more, not " + count);
    }
    Path logs = Runs.newDirectory("cost");
    List<Figures> rows = Figures.forEachVariant();
    for (int set = 1; set <= Integer.parseInt(count); set++) {
      List<Figures> measured = measure(set, logs);
      List<Figures> plain = measured.subList(0, 2);
      rows.get(0).cpuMicros.add(mean(plain, Figures::cpuMicros));
      rows.get(0).bytes.add(mean(plain, Figures::bytes));
      rows.get(0).perSecond.add(mean(plain, Figures::perSecond));
      rows.get(0).p99Micros.add(mean(plain, Figures::p99Micros));
      rows.get(1).compare(plain.get(1), plain.subList(0, 1));
      for (int i = 2; i < VARIANTS.size(); i++) {
        rows.get(i).compare(measured.get(i), plain);
      }
      System.err.printf("Set %d of %s, CPU in microseconds:", set, count);
      measured.forEach(server -> System.err.printf(" %.2f", server.cpuMicros.mean()));
      System.err.println();
    }
    System.out.println(
        "| Server | CPU per request | Bytes per request | Throughput | p99 |\n|---|---|---|---|---|");
    rows.get(0).print("PLAIN, in µs, bytes, requests a second and µs", "%.1f", "%.0f", "%.0f");
    for (int i = 1; i < VARIANTS.size(); i++) {
      rows.get(i).print(VARIANTS.get(i).name(), "%.3f", "%+.0f", "%.3f");
    }
  }

  private static double mean(List<Figures> servers, Function<Figures, Samples> figure) {
    return servers.stream().map(figure).mapToDouble(Samples::mean).average().orElseThrow();
  }

  /** Each set, and each round in it, begins with another server. */
  private static List<Figures> measure(int set, Path logs) throws Exception {
    int count = VARIANTS.size();
    List<ServerProcess> servers = new ArrayList<>();
    List<Figures> figures = Figures.forEachVariant();
    Path wrkLog = logs.resolve("wrk.log");
    try {
      for (int i = 0; i < count; i++) {
        Variant variant = VARIANTS.get((set + i) % count);
        ServerProcess server =
            ServerProcess.start(
                Runs.java(JVM, MeasuredJetty.class, variant.name()), logs.resolve(i + ".log"));
        servers.add(server);
        for (int warmUp = 0; warmUp < WARM_UPS; warmUp++) {
          new Figures().measure(Runs.awaitPort(server), WARM_UP_SECONDS, wrkLog);
        }
      }
      for (int turn = 0; turn < ROUNDS * count; turn++) {
        int i = (turn + turn / count) % count;
        figures.get((set + i) % count).measure(Runs.awaitPort(servers.get(i)), 1, wrkLog);
      }
    } finally {
      servers.forEach(ServerProcess::close);
    }
    return figures;
  }
}
