package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.SlowReader;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The filter on Payara Micro, which loses the end of a response at its exit even on loopback. */
@Tag("long")
class PayaraTest {
  private static final int MEGABYTE = 1_000_000;

  @TempDir Path directory;

  @Test
  void largeResponseReachesASlowReaderBeforeTheExit() throws Exception {
    new TestWar().filter().servlet(WorkServlet.class, "/work/*").writeTo(directory.resolve("shop"));
    int port = Build.freePort();
    try (ServerProcess payara = ServerProcess.start(command(port))) {
      payara.awaitOutput("Payara Micro .* ready in");
      try (RawClient client =
          SlowReader.connect(new InetSocketAddress("127.0.0.1", port), MEGABYTE)) {
        RawResponse head = client.get("/shop/work/download?id=a&bytes=" + 8 * MEGABYTE).readHead();

        payara.signal("TERM");

        assertThat(client.readBody(head).body().length, is(8 * MEGABYTE));
      }
      int code = payara.awaitExit();
      assertThat(payara.output(), code, is(0));
    }
  }

  /**
   * The HTTP port on loopback is the only one that this opens. With {@code --nocluster} added,
   * Hazelcast starts after all, and listens on every address.
   */
  private ProcessBuilder command(int port) throws IOException {
    Files.writeString(
        directory.resolve("preboot.txt"),
        """
        set %1$s.network-config.network-listeners.network-listener.http-listener.address=127.0.0.1
        set %1$s.hazelcast-config-specific-configuration.enabled=false
        """
            .formatted("configs.config.server-config"));
    return new ProcessBuilder(
            Build.JAVA,
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Djava.io.tmpdir=" + directory,
            "-jar",
            Build.distribution("payara-micro.jar").toString(),
            "--nohazelcast",
            "--disablephonehome",
            "--prebootcommandfile",
            "preboot.txt",
            "--port",
            Integer.toString(port),
            "--deploy",
            directory.resolve("shop").toString())
        .directory(directory.toFile());
  }
}
