package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.testkit.Namespace;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("programs")
class NetworkTest {
  /** The link uses Unix sockets, whose paths may have no more than 107 bytes. */
  @Test
  void delayedLinkWorksInADeepDirectory(@TempDir Path directory) throws Exception {
    Path deep = Files.createDirectories(directory.resolve("d".repeat(120)));

    try (Namespace namespace = Network.DELAYED.newNamespace(deep)) {
      assertThat(InetAddress.getByName(namespace.address()).isReachable(20_000), is(true));
    }
  }
}
