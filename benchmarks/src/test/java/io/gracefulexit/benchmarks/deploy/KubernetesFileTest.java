package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.benchmarks.load.Ledger;
import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs a server with the environment of the Kubernetes file, and probes it as the file would. */
@Tag("long")
class KubernetesFileTest {
  @ParameterizedTest
  @EnumSource(names = {"MODULE", "STARTER_TOMCAT"})
  void serverIsReadyUntilTheSignalAndAsksForNoMoreGraceThanItGets(
      Server server, @TempDir Path directory) throws Exception {
    EtcFile file = EtcFile.read("kubernetes/deployment.yaml");
    Map<String, String> environment = file.environment();
    environment.put("KUBERNETES_SERVICE_HOST", "127.0.0.1");
    environment.put("KUBERNETES_SERVICE_PORT", "1");
    environment.put("GRACEFUL_EXIT_REPORT_FILE", directory.resolve("termination-log").toString());
    Ledger ledger = new Ledger(directory.resolve("ledger"));
    try (Backend pod =
        new Backend(
            server,
            directory.resolve("pod"),
            Network.LOOPBACK,
            Ports.free(),
            ledger,
            environment)) {
      ServerProcess process = pod.start();
      RawClient.awaitReady(pod.address(), process.handle());
      long asked = Long.parseLong(process.awaitOutput("must be at least (\\d+)").group(1));

      process.terminate();
      process.awaitOutput("DELAYING .* up to 10s");

      assertThat(
          assertThrows(IOException.class, () -> RawClient.get(pod.address(), "/ready"))
              .getMessage(),
          containsString("503"));
      RawClient.get(pod.address(), "/hello");
      assertThat(process.awaitExit(), is(0));
      assertThat(file.number("terminationGracePeriodSeconds: (\\d+)"), greaterThanOrEqualTo(asked));
    }
  }
}
