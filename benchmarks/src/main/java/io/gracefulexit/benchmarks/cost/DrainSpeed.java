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
    Samples plainStop = new Samples();
    for (int round = 0; round < rounds; round++) {
      try (ServerProcess plain = start(Variant.PLAIN, log)) {
        long signalled = System.nanoTime();
        plain.terminate();
        plain.awaitExit();
        plainStop.add((System.nanoTime() - signalled) / 1e6);
      }
      try (ServerProcess module = start(Variant.MODULE, log);
          Wire last = new Wire(Runs.awaitPort(module))) {
        last.get("/hello").readOk();
        last.get("/work?ms=500");
        module.terminate();
        last.readOk();
        long answered = System.nanoTime();
        if (module.awaitExit() != 0) {
          throw new IOException("The drain was not clean:\n" + module.output());
        }
        long gone = System.nanoTime();
        long drained = Long.parseLong(module.awaitOutput("Drained at (\\d+)").group(1));
        toDrained.add((drained - answered) / 1e6);
        toExit.add((gone - drained) / 1e6);
      }
    }
    System.out.println("| From | To | Milliseconds |\n|---|---|---|");
    System.out.println(
        "| The module's last response | The end of `DRAINING` | "
            + toDrained.format("%.1f")
            + " |");
    System.out.println(
        "| The end of `DRAINING` | The end of the process | " + toExit.format("%.0f") + " |");
    System.out.println(
        "| SIGTERM to an idle plain Jetty | The end of the process | "
            + plainStop.format("%.0f")
            + " |");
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
