package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * How soon the module's process goes once its last response is out, beside plain Jetty's own stop.
 * It compares {@code System.nanoTime()} between processes, which is one clock on Linux and macOS.
 */
public final class DrainSpeed {
  private DrainSpeed() {}

  /** Takes the number of rounds, 20 by default. */
  public static void main(String[] arguments) throws Exception {
    int rounds = arguments.length > 0 ? Integer.parseInt(arguments[0]) : 20;
    Path log = Runs.newDirectory("exit").resolve("server.log");
    Samples toDrained = new Samples();
    Samples toExit = new Samples();
    Samples idleToExit = new Samples();
    Samples plainStop = new Samples();
    for (int round = 0; round < rounds; round++) {
      try (ServerProcess plain = start(Variant.PLAIN, log)) {
        long signalled = System.nanoTime();
        plain.terminate();
        plain.awaitExit();
        plainStop.add((System.nanoTime() - signalled) / 1e6);
      }
      try (ServerProcess idle = start(Variant.MODULE, log)) {
        idle.terminate();
        long gone = awaitCleanExit(idle);
        idleToExit.add((gone - drainedAt(idle)) / 1e6);
      }
      try (ServerProcess module = start(Variant.MODULE, log);
          Wire last = new Wire(Runs.awaitPort(module))) {
        last.get("/hello").readOk();
        last.get("/work?ms=500");
        module.terminate();
        last.readOk();
        long answered = System.nanoTime();
        long gone = awaitCleanExit(module);
        toDrained.add((drainedAt(module) - answered) / 1e6);
        toExit.add((gone - drainedAt(module)) / 1e6);
      }
    }
    System.out.println("| From | To | Milliseconds |\n|---|---|---|");
    String drained = "The end of `DRAINING`";
    String gone = "The end of the process";
    print("The module's last response", drained, toDrained);
    print(drained + ", after a request", gone, toExit);
    print(drained + " on an idle server", gone, idleToExit);
    print("SIGTERM to an idle plain Jetty", gone, plainStop);
  }

  private static void print(String from, String to, Samples millis) {
    System.out.println("| " + from + " | " + to + " | " + millis.format("%.1f") + " |");
  }

  private static long awaitCleanExit(ServerProcess server) throws Exception {
    if (server.awaitExit() != 0) {
      throw new IOException("The drain was not clean:\n" + server.output());
    }
    return System.nanoTime();
  }

  private static long drainedAt(ServerProcess server) throws IOException {
    return Long.parseLong(server.awaitOutput("Drained at (\\d+)").group(1));
  }

  private static ServerProcess start(Variant variant, Path log) throws Exception {
    ServerProcess server =
        ServerProcess.start(
            Runs.java(List.of("-XX:+UseSerialGC"), MeasuredJetty.class, variant.name()), log);
    try (Wire warm = new Wire(Runs.awaitPort(server))) {
      for (int i = 0; i < 100; i++) {
        warm.get("/work").readOk();
      }
    }
    // Lets the compiler finish, since the JVM's exit would wait for it.
    Thread.sleep(500);
    return server;
  }
}
