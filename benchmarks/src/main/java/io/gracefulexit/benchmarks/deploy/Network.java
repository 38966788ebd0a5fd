package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.testkit.Namespace;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What lies between the proxy and a server. */
enum Network {
  /** A dead process's last bytes still arrive here, but it needs no rights. */
  LOOPBACK(" on loopback"),
  /** Each process has a new namespace, whose link is deleted when the process exits. */
  NAMESPACE(""),
  /** The same, with a round trip of 20 ms. */
  DELAYED(" over a 20 ms link");

  /** What it adds to the name of a run's setting. */
  final String words;

  Network(String words) {
    this.words = words;
  }

  /** Returns null for loopback. */
  @Nullable Namespace newNamespace(Path directory) throws IOException, InterruptedException {
    return switch (this) {
      case LOOPBACK -> null;
      case NAMESPACE -> Namespace.create(directory);
      case DELAYED -> Namespace.create(directory, Duration.ofMillis(20));
    };
  }
}
