package io.gracefulexit.testkit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * Passes packets between two tap devices, and delays each. It uses VDE, since not every kernel has
 * netem: each tap has a switch, and {@code wirefilter} joins the switches.
 */
final class DelayLine implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  private final List<ServerProcess> processes = new ArrayList<>();
  private final Path logs;

  /** A Unix socket's path may have only 107 bytes, so the sockets can't lie beside the logs. */
  private final Path sockets = Files.createTempDirectory(Path.of("/tmp"), "wire");

  private DelayLine(Path logs) throws IOException {
    this.logs = logs;
  }

  /** Joins the tap of this name on this machine to {@code eth0} in the namespace of this name. */
  static DelayLine start(String name, Duration oneWay, Path logs)
      throws IOException, InterruptedException {
    DelayLine line = new DelayLine(Files.createTempDirectory(logs, "wire"));
    try {
      line.run("near", "vde_switch -hub -tap " + name + " -sock near");
      line.run("far", "ip netns exec " + name + " vde_switch -hub -tap eth0 -sock far");
      line.awaitSwitch(0, "near");
      line.awaitSwitch(1, "far");
      line.run("filter", "wirefilter -v ./near:./far -d " + oneWay.toMillis());
      return line;
    } catch (IOException | InterruptedException e) {
      line.close();
      throw e;
    }
  }

  private void run(String name, String command) throws IOException {
    processes.add(
        ServerProcess.start(
            new ProcessBuilder(command.split(" ")).directory(sockets.toFile()),
            logs.resolve(name + ".log")));
  }

  private void awaitSwitch(int index, String name) throws IOException, InterruptedException {
    Instant end = Instant.now().plus(PATIENCE);
    while (!Files.exists(sockets.resolve(name).resolve("ctl"))) {
      if (!processes.get(index).handle().isAlive() || Instant.now().isAfter(end)) {
        throw new IOException("vde_switch did not start:\n" + processes.get(index).output());
      }
      Thread.sleep(5);
    }
  }

  @Override
  public void close() throws IOException {
    processes.forEach(ServerProcess::close);
    try (Stream<Path> tree = Files.walk(sockets)) {
      for (Path path : tree.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }
}
