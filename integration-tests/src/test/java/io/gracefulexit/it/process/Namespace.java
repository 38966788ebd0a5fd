package io.gracefulexit.it.process;

import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A network namespace for one server, as a container has. Its one link leads to this machine and no
 * further. Making it takes iproute2 and root.
 */
public final class Namespace implements AutoCloseable {
  /** The number of /30 networks in 198.18.0.0/16, which RFC 2544 reserves for tests. */
  private static final int NETWORKS = 1 << 14;

  private static final int MOST_CANDIDATES = 20;

  private final Path directory;
  private final int network;

  /** The name of both the namespace and this machine's end of the link. */
  private final String name;

  private boolean linked;

  private Namespace(Path directory, int network) {
    this.directory = directory;
    this.network = network;
    this.name = "graceful" + network;
  }

  /** Makes a namespace on a free network. The directory takes the output of the commands. */
  public static Namespace create(Path directory) throws IOException, InterruptedException {
    for (int i = 0; i < MOST_CANDIDATES; i++) {
      Namespace candidate = new Namespace(directory, ThreadLocalRandom.current().nextInt(NETWORKS));
      if (!candidate.collidesWithARoute() && candidate.claim()) {
        try {
          candidate.link();
          return candidate;
        } catch (IOException | InterruptedException | AssertionError e) {
          candidate.close();
          throw e;
        }
      }
    }
    throw new AssertionError("Found no free network in 198.18.0.0/16");
  }

  /** The address for the server to listen on. */
  public String address() {
    return address(2);
  }

  /** Changes the command to run in the namespace. The process keeps its id, and so its signals. */
  public ProcessBuilder enter(ProcessBuilder command) {
    List<String> words = new ArrayList<>(List.of("ip", "netns", "exec", name));
    words.addAll(command.command());
    return command.command(words);
  }

  /** Deletes the link, so that whatever the server's kernel has not yet sent is lost. */
  public synchronized void unplug() throws IOException, InterruptedException {
    if (linked) {
      linked = false;
      ip("link delete " + name);
    }
  }

  @Override
  public void close() throws IOException, InterruptedException {
    try {
      unplug();
    } finally {
      ip("netns delete " + name);
    }
  }

  private boolean collidesWithARoute() throws IOException, InterruptedException {
    String around = ip("-4 route show table all match " + address(0) + "/30");
    String within = ip("-4 route show table all root " + address(0) + "/30");
    return (around + within).lines().anyMatch(route -> !route.startsWith("default"));
  }

  /** Adding a namespace is atomic, so its name reserves the network against other JVMs. */
  private boolean claim() throws IOException, InterruptedException {
    try (ServerProcess add = ServerProcess.start(command("ip", "netns", "add", name))) {
      if (add.awaitExit() == 0) {
        return true;
      } else if (add.output().contains("File exists")) {
        return false;
      }
      throw new AssertionError("Can't make a network namespace:\n" + add.output());
    }
  }

  private synchronized void link() throws IOException, InterruptedException {
    ip("link add " + name + " type veth peer name eth0 netns " + name);
    linked = true;
    ip("address add " + address(1) + "/30 dev " + name);
    ip("link set " + name + " up");
    ip("-netns " + name + " address add " + address() + "/30 dev eth0");
    ip("-netns " + name + " link set eth0 up");
    ip("-netns " + name + " link set lo up");
    // Send buffers start at the size that Linux lets them grow to, so that a test knows that a
    // write of a megabyte or two returns at once. The setting belongs to the namespace.
    ServerProcess.run(
        enter(command("sh", "-c", "echo 4096 4194304 4194304 > /proc/sys/net/ipv4/tcp_wmem")));
  }

  private String address(int host) {
    int offset = network * 4 + host;
    return "198.18." + offset / 256 + "." + offset % 256;
  }

  private String ip(String arguments) throws IOException, InterruptedException {
    return ServerProcess.run(command(("ip " + arguments).split(" ")));
  }

  private ProcessBuilder command(String... words) {
    ProcessBuilder command = new ProcessBuilder(words).directory(directory.toFile());
    command.environment().put("LC_ALL", "C");
    return command;
  }
}
