package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * What serving costs under wrk, against a plain server in alternating rounds. Two JVMs of the same
 * program differ by more than two rounds of one do, so each set starts all servers anew and gives
 * one sample.
 *
 * @param servers the first two are both the plain server, to show how much of a difference is noise
 * @param paths each is measured by itself, and gets a table
 */
record Comparison(List<Contender> servers, List<String> paths) {
  static final List<String> JVM = List.of("-XX:+UseSerialGC", "-Xms256m", "-Xmx256m");

  /** Several, because new connections and the meter take paths that the compiler must see too. */
  private static final int WARM_UPS = 3;

  private static final int WARM_UP_SECONDS = 3;

  /** The first path gets this many rounds in a set, and each further path a third of it. */
  private static final int ROUNDS = 6;

  record Contender(String name, Starter starter) {}

  interface Starter {
    /** Starts the server with its files in the directory, and returns once it serves. */
    Running start(Path directory) throws IOException;
  }

  record Running(ServerProcess process, int port) {}

  private record Figures(Samples cpuMicros, Samples bytes, Samples perSecond, Samples p99Micros) {
    Figures() {
      this(new Samples(), new Samples(), new Samples(), new Samples());
    }

    void measure(int port, String path, int seconds, Path log)
        throws IOException, InterruptedException {
      Reading before = Reading.of(port);
      Wrk load = Wrk.run(port, path, seconds, log);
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

  /** Takes the command line, which may give the number of sets. */
  void run(String[] arguments) throws IOException, InterruptedException {
    String count = arguments.length > 0 ? arguments[0] : "12";
    if (!count.matches("[3-9]|[1-9][0-9]{1,3}")) {
      throw new IllegalArgumentException("The number of sets must be 3 or more, not " + count);
    }
    Path logs = Runs.newDirectory("cost");
    List<List<Figures>> tables = newTables();
    for (int set = 1; set <= Integer.parseInt(count); set++) {
      List<List<Figures>> measured = measure(set, logs);
      for (int path = 0; path < paths.size(); path++) {
        addSet(tables.get(path), measured.get(path));
        System.err.printf("Set %d of %s, %s, CPU in microseconds:", set, count, paths.get(path));
        measured.get(path).forEach(each -> System.err.printf(" %.2f", each.cpuMicros.mean()));
        System.err.println();
      }
    }
    for (int path = 0; path < paths.size(); path++) {
      print(paths.get(path), tables.get(path));
    }
  }

  /** For each path, the figures of each server. */
  private List<List<Figures>> newTables() {
    return paths.stream()
        .map(path -> servers.stream().map(each -> new Figures()).toList())
        .toList();
  }

  private static void addSet(List<Figures> rows, List<Figures> measured) {
    List<Figures> plain = measured.subList(0, 2);
    rows.get(0).cpuMicros.add(mean(plain, Figures::cpuMicros));
    rows.get(0).bytes.add(mean(plain, Figures::bytes));
    rows.get(0).perSecond.add(mean(plain, Figures::perSecond));
    rows.get(0).p99Micros.add(mean(plain, Figures::p99Micros));
    rows.get(1).compare(plain.get(1), plain.subList(0, 1));
    for (int i = 2; i < rows.size(); i++) {
      rows.get(i).compare(measured.get(i), plain);
    }
  }

  private void print(String path, List<Figures> rows) {
    System.out.printf(
        "%n| %s | CPU per request | Bytes per request | Throughput | p99 |%n|---|---|---|---|---|%n",
        path);
    rows.get(0).print("PLAIN, in µs, bytes, requests a second and µs", "%.1f", "%.0f", "%.0f");
    for (int i = 1; i < rows.size(); i++) {
      rows.get(i).print(servers.get(i).name(), "%.3f", "%+.0f", "%.3f");
    }
  }

  private static double mean(List<Figures> servers, Function<Figures, Samples> figure) {
    return servers.stream().map(figure).mapToDouble(Samples::mean).average().orElseThrow();
  }

  private List<List<Figures>> measure(int set, Path logs) throws IOException, InterruptedException {
    Map<Integer, Running> running = new HashMap<>();
    List<List<Figures>> tables = newTables();
    Path wrkLog = logs.resolve("wrk.log");
    try {
      for (int i : randomOrder()) {
        Running server =
            servers.get(i).starter().start(Files.createDirectory(logs.resolve(set + "-" + i)));
        running.put(i, server);
        for (int warmUp = 0; warmUp < WARM_UPS; warmUp++) {
          new Figures().measure(server.port(), paths.get(0), WARM_UP_SECONDS, wrkLog);
        }
      }
      for (int path = 0; path < paths.size(); path++) {
        // Round -1 warms this path up, and is not counted.
        for (int round = -1; round < (path == 0 ? ROUNDS : ROUNDS / 3); round++) {
          for (int i : randomOrder()) {
            Figures figures = round < 0 ? new Figures() : tables.get(path).get(i);
            figures.measure(
                Objects.requireNonNull(running.get(i)).port(), paths.get(path), 1, wrkLog);
          }
        }
      }
    } finally {
      running.values().forEach(each -> each.process().close());
    }
    return tables;
  }

  /** In a fixed order, one server's leftover compiling could always slow the same other server. */
  private List<Integer> randomOrder() {
    List<Integer> order = new ArrayList<>(IntStream.range(0, servers.size()).boxed().toList());
    Collections.shuffle(order);
    return order;
  }
}
