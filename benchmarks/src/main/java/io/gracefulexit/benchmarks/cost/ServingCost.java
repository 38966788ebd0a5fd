package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** What serving a small response costs on an embedded Jetty. */
public final class ServingCost {
  private ServingCost() {}

  /** Takes the number of sets, 12 by default. */
  public static void main(String[] arguments) throws Exception {
    List<Comparison.Contender> servers =
        Stream.of(Variant.PLAIN, Variant.PLAIN, Variant.GRACEFUL, Variant.MODULE, Variant.FILTER)
            .map(each -> new Comparison.Contender(each.name(), directory -> start(each, directory)))
            .toList();
    new Comparison(servers, List.of("/hello")).run(arguments);
  }

  private static Comparison.Running start(Variant variant, Path directory) throws IOException {
    ServerProcess jetty =
        ServerProcess.start(
            Runs.java(Comparison.JVM, MeasuredJetty.class, variant.name()),
            directory.resolve("output.log"));
    return new Comparison.Running(jetty, Runs.awaitPort(jetty));
  }
}
