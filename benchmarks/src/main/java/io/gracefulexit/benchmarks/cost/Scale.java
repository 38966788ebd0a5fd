package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Drains with many connections, and the heap over a million requests. A wrong close throws. */
public final class Scale {
  private static final List<String> JVM = List.of("-XX:+UseSerialGC", "-Xmx1g");

  private Scale() {}

  /** Needs about 13,000 open files in each process. */
  public static void main(String[] arguments) throws Exception {
    Path logs = Runs.newDirectory("scale");
    System.out.println(
        "| Idle | In flight | WebSockets | Signal to exit | Heap, against plain Jetty | Threads, and plain Jetty's |\n|---|---|---|---|---|---|");
    for (int[] size :
        new int[][] {{1000, 100, 100}, {10_000, 1000, 1000}, {0, 0, 1000}, {0, 0, 10_000}}) {
      Reading plain;
      try (Crowd crowd = new Crowd(Variant.PLAIN, logs)) {
        plain = crowd.gather(size[0], size[1], size[2]);
      }
      try (Crowd crowd = new Crowd(Variant.MODULE, logs)) {
        Reading module = crowd.gather(size[0], size[1], size[2]);
        System.out.printf(
            Locale.ROOT,
            "| %,d | %,d | %,d | %.2f s | %.1f MB, %.2f× | %d, %d |%n",
            size[0],
            size[1],
            size[2],
            crowd.drain(),
            module.heapBytes() / 1e6,
            module.heapBytes() / (double) plain.heapBytes(),
            module.threads(),
            plain.threads());
      }
    }
    System.out.println(
        "\n| Server | Requests | Connections | Change of the live heap |\n|---|---|---|---|");
    for (Variant variant : List.of(Variant.PLAIN, Variant.MODULE, Variant.FILTER)) {
      growth(variant, logs);
    }
  }

  private static void growth(Variant variant, Path logs) throws Exception {
    int connections = 10_000;
    try (Crowd crowd = new Crowd(variant, logs)) {
      long before = 0;
      long requests = 0;
      // The first pass fills Jetty's pools and caches.
      for (int pass = 0; pass < 2; pass++) {
        before = Reading.afterCollection(crowd.port).heapBytes();
        requests = 0;
        while (requests < (pass == 0 ? 200_000 : 1_000_000)) {
          requests += Wrk.run(crowd.port, "/hello", 2, logs.resolve("wrk.log")).requests();
        }
        for (int i = 0; i < connections; i++) {
          try (Wire once = new Wire(crowd.port)) {
            once.get("/hello").readOk();
          }
        }
      }
      System.out.printf(
          Locale.ROOT,
          "| %s | %,d | %,d | %+.0f KB |%n",
          variant,
          requests,
          connections,
          (Reading.afterCollection(crowd.port).heapBytes() - before) / 1e3);
    }
  }

  /** A server and its clients. */
  private static final class Crowd implements AutoCloseable {
    private final ServerProcess server;
    private final int port;
    private final List<Wire> idle = new ArrayList<>();
    private final List<Wire> parked = new ArrayList<>();
    private final List<Wire> sockets = new ArrayList<>();

    Crowd(Variant variant, Path logs) throws Exception {
      server =
          ServerProcess.start(
              Runs.java(JVM, MeasuredJetty.class, variant.name(), "sockets"),
              logs.resolve(variant + ".log"));
      port = Runs.awaitPort(server);
    }

    Reading gather(int idleCount, int parkedCount, int socketCount) throws IOException {
      for (int i = 0; i < parkedCount; i++) {
        Wire wire = open(parked);
        wire.get("/hello").readOk();
        wire.get("/parked");
      }
      for (int i = 0; i < idleCount; i++) {
        open(idle).get("/hello").readOk();
      }
      for (int i = 0; i < socketCount; i++) {
        open(sockets).upgrade();
      }
      return Reading.afterCollection(port);
    }

    private Wire open(List<Wire> kind) throws IOException {
      Wire wire = new Wire(port);
      kind.add(wire);
      return wire;
    }

    /** Returns the seconds from the signal to the exit. */
    double drain() throws Exception {
      long signalled = System.nanoTime();
      server.terminate();
      for (Wire wire : sockets) {
        wire.finishWebSocket();
      }
      for (Wire wire : parked) {
        wire.readOk();
      }
      if (server.awaitExit() != 0) {
        throw new IOException("The drain was not clean:\n" + server.output());
      }
      double seconds = (System.nanoTime() - signalled) / 1e9;
      for (Wire wire : idle) {
        wire.expectFin();
      }
      return seconds;
    }

    @Override
    public void close() throws IOException {
      server.close();
      for (List<Wire> kind : List.of(idle, parked, sockets)) {
        for (Wire wire : kind) {
          wire.close();
        }
      }
    }
  }
}
