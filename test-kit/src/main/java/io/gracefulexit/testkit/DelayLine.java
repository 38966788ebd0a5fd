package io.gracefulexit.testkit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Passes packets between two tap devices, and delays each. It uses VDE, since not every kernel has
 * netem: each tap has a switch, and {@code wirefilter} joins the switches.
 */
final class DelayLine implements AutoCloseable {
  private final List<ServerProcess> processes = new ArrayList<>();
  private final Path directory;

  private DelayLine(Path directory) {
    this.directory = directory;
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
            new ProcessBuilder(command.split(" ")).directory(directory.toFile()),
            directory.resolve(name + ".log")));
  }

  private void awaitSwitch(int index, String name) throws IOException, InterruptedException {
    while (!Files.exists(directory.resolve(name).resolve("ctl"))) {
      if (!processes.get(index).handle().isAlive()) {
        throw new IOException("vde_switch has ended:\n" + processes.get(index).output());
      }
      Thread.sleep(5);
    }
  }

  @Override
  public void close() {
    processes.forEach(ServerProcess::close);
  }
}
