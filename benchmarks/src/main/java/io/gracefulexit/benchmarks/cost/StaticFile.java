package io.gracefulexit.benchmarks.cost;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The CPU that Tomcat takes for an 8 MB static file, against plain Tomcat in the same round. */
public final class StaticFile {
  /** The second plain Tomcat shows how much of a difference is noise. */
  private static final List<Setup> SERVERS =
      List.of(Setup.TOMCAT, Setup.TOMCAT, Setup.LISTENER, Setup.FILTER, Setup.LISTENER_AND_FILTER);

  private static final List<String> JVM = List.of("-XX:+UseSerialGC", "-Xms256m", "-Xmx256m");
  private static final int WARM_UP_ROUNDS = 2;
  private static final int ROUNDS = 11;

  private StaticFile() {}

  private record Contender(Setup setup, Setup.Running server, List<Double> micros) {
    void measure() throws IOException, InterruptedException {
      long before = Reading.of(server.port()).cpuNanos();
      long requests = server.load(Setup.FILE, 1).requests();
      micros.add((Reading.of(server.port()).cpuNanos() - before) / 1e3 / requests);
    }
  }

  public static void main(String[] arguments) throws Exception {
    List<Contender> contenders = new ArrayList<>();
    try {
      for (Setup setup : SERVERS) {
        contenders.add(new Contender(setup, setup.start(JVM), new ArrayList<>()));
      }
      // In a fixed order, one server's leftover compiling could always slow the same other server.
      List<Contender> order = new ArrayList<>(contenders);
      for (int round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
        Collections.shuffle(order);
        for (Contender contender : order) {
          contender.measure();
        }
      }
    } finally {
      contenders.forEach(each -> each.server.close());
    }
    print(contenders);
  }

  private static void print(List<Contender> contenders) {
    System.out.println(
        "| Server | CPU for the file, in µs | Against plain Tomcat |\n|---|--:|--:|");
    for (Contender contender : contenders) {
      Samples micros = new Samples();
      Samples ratios = new Samples();
      for (int round = WARM_UP_ROUNDS; round < WARM_UP_ROUNDS + ROUNDS; round++) {
        micros.add(contender.micros.get(round));
        ratios.add(contender.micros.get(round) / contenders.get(0).micros.get(round));
      }
      System.out.printf(
          "| %s | %s | %s |%n", contender.setup, micros.format("%.0f"), ratios.format("%.2f"));
    }
  }
}
