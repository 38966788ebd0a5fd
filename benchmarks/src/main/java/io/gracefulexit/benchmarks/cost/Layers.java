package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.process.Runs;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs {@link RequestPath} on today's libraries and on release 1.0.0. The layers take turns,
 * because a machine's speed drifts.
 */
public final class Layers {
  private static final int ROUNDS = 8;

  private Layers() {}

  private record Layer(String name, String method, String classPath, Samples nanos, Samples bytes) {
    Layer(String name, String method, String classPath) {
      this(name, method, classPath, new Samples(), new Samples());
    }

    void measure() throws RunnerException {
      // JMH gives its forks the class path that this property has.
      System.setProperty("java.class.path", classPath);
      RunResult result =
          new Runner(
                  new OptionsBuilder()
                      .include(RequestPath.class.getName() + "." + method)
                      .addProfiler(GCProfiler.class)
                      .verbosity(VerboseMode.SILENT)
                      .shouldFailOnError(true)
                      .build())
              .runSingle();
      nanos.add(result.getPrimaryResult().getScore());
      bytes.add(
          Objects.requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm"))
              .getScore());
    }
  }

  public static void main(String[] arguments) throws RunnerException, IOException {
    String today = Runs.CLASS_PATH;
    String released = Runs.releasedClassPath();
    List<Layer> layers =
        List.of(
            new Layer("NOTHING", "nothing", today),
            new Layer("GracefulHandler", "graceful", today),
            new Layer("MODULE", "module", today),
            new Layer("MODULE 1.0.0", "module", released),
            new Layer("FILTER", "filter", today),
            new Layer("FILTER 1.0.0", "filter", released));
    for (int round = 1; round <= ROUNDS; round++) {
      System.err.printf("Round %d of %d%n", round, ROUNDS);
      for (Layer layer : layers) {
        layer.measure();
      }
    }
    System.out.printf("| Layer | Nanoseconds | Bytes |%n|---|---|--:|%n");
    for (Layer layer : layers) {
      System.out.printf(
          "| %s | %s | %.0f |%n", layer.name, layer.nanos.format("%.0f"), layer.bytes.median());
    }
  }
}
