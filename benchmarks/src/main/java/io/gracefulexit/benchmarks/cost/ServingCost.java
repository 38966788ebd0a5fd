package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.util.List;

/** What serving a small response costs on an embedded Jetty, today and in release 1.0.0. */
public final class ServingCost {
  private ServingCost() {}

  /** Takes the number of sets, 12 by default. */
  public static void main(String[] arguments) throws Exception {
    String released = Runs.releasedClassPath();
    Comparison.Contender plain = jetty("PLAIN", Variant.PLAIN, Runs.CLASS_PATH);
    List<Comparison.Contender> servers =
        List.of(
            plain,
            plain,
            jetty("MODULE", Variant.MODULE, Runs.CLASS_PATH),
            jetty("MODULE 1.0.0", Variant.MODULE, released),
            jetty("FILTER", Variant.FILTER, Runs.CLASS_PATH),
            jetty("FILTER 1.0.0", Variant.FILTER, released));
    new Comparison(servers, List.of("/hello")).run(arguments);
  }

  private static Comparison.Contender jetty(String name, Variant variant, String classPath) {
    return new Comparison.Contender(
        name,
        directory -> {
          ServerProcess jetty =
              ServerProcess.start(
                  Runs.java(classPath, Comparison.JVM, MeasuredJetty.class, variant.name()),
                  directory.resolve("output.log"));
          return new Comparison.Running(jetty, Runs.awaitPort(jetty));
        });
  }
}
