package io.gracefulexit.testkit;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A network namespace for one server, as a container has. Its one link leads to this machine and no
 * further. Making it takes iproute2 and root. It is deleted when this object is closed, or else
 * when this JVM ends.
 */
public final class Namespace implements Closeable {
  /** The number of /30 networks in 198.18.0.0/16, which RFC 2544 reserves for tests. */
  private static final int NETWORKS = 1 << 14;

  private static final int MOST_CANDIDATES = 20;

  private final Path directory;
  private final Path log;
  private final int network;
  private final Duration roundTrip;
  private final Thread deleteAtExit = new Thread(this::deleteQuietly);

  /** The name of both the namespace and this machine's end of the link. */
  private final String name;

  private boolean linked;
  private @Nullable DelayLine wire;

  private Namespace(Path directory, int network, Duration roundTrip) {
    this.directory = directory;
    this.network = network;
    this.roundTrip = roundTrip;
    this.name = "graceful" + network;
    this.log = directory.resolve(name + ".log");
  }

  /** Makes a namespace on a free network. The directory takes the output of the commands. */
  public static Namespace create(Path directory) throws IOException, InterruptedException {
    return create(directory, Duration.ZERO);
  }

  /** Makes a namespace whose link delays each packet by half the round trip. That takes VDE. */
  public static Namespace create(Path directory, Duration roundTrip)
      throws IOException, InterruptedException {
    for (int i = 0; i < MOST_CANDIDATES; i++) {
      Namespace candidate =
          new Namespace(directory, ThreadLocalRandom.current().nextInt(NETWORKS), roundTrip);
      if (!candidate.collidesWithARoute() && candidate.claim()) {
        try {
          Runtime.getRuntime().addShutdownHook(candidate.deleteAtExit);
          // While there is no link, a connection fails at once and does not take the default route.
          candidate.ip("route add " + candidate.routeWithoutLink());
          candidate.link();
          return candidate;
        } catch (IOException | InterruptedException | AssertionError e) {
          candidate.deleteQuietly();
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

  /**
   * Makes send buffers start at the size that Linux lets them grow to, so that a test knows that a
   * write of a megabyte or two returns at once.
   */
  public void enlargeSendBuffers() throws IOException, InterruptedException {
    ServerProcess.run(
        enter(command("sh", "-c", "echo 4096 4194304 4194304 > /proc/sys/net/ipv4/tcp_wmem")), log);
  }

  /** Deletes the link, so that whatever the server's kernel has not yet sent is lost. */
  public synchronized void unplug() throws IOException, InterruptedException {
    if (!linked) {
      return;
    }
    linked = false;
    ip("-netns " + name + " link delete eth0");
    if (wire != null) {
      // What the server's kernel did send is still on its way.
      Thread.sleep(roundTrip.toMillis());
      wire.close();
      wire = null;
      ip("link delete " + name);
    }
  }

  /** Replaces the namespace and its link with new ones at the same address, as a new container. */
  public synchronized void renew() throws IOException, InterruptedException {
    unplug();
    ip("netns delete " + name);
    ip("netns add " + name);
    link();
  }

  @Override
  public void close() throws IOException {
    Runtime.getRuntime().removeShutdownHook(deleteAtExit);
    try {
      unplug();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      deleteQuietly();
    }
  }

  /** Works during the JVM's exit too, when no {@link ServerProcess} can be started. */
  private void deleteQuietly() {
    for (String part :
        List.of(
            "link delete " + name, "route delete " + routeWithoutLink(), "netns delete " + name)) {
      try {
        command(("ip " + part).split(" ")).start().onExit().join();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private String routeWithoutLink() {
    return "unreachable " + address(0) + "/30 metric 1000";
  }

  private boolean collidesWithARoute() throws IOException, InterruptedException {
    String around = ip("-4 route show table all match " + address(0) + "/30");
    String within = ip("-4 route show table all root " + address(0) + "/30");
    return (around + within).lines().anyMatch(route -> !route.startsWith("default"));
  }

  /** Adding a namespace is atomic, so its name reserves the network against other JVMs. */
  private boolean claim() throws IOException, InterruptedException {
    try (ServerProcess add = ServerProcess.start(command("ip", "netns", "add", name), log)) {
      if (add.awaitExit() == 0) {
        return true;
      } else if (add.output().contains("File exists")) {
        return false;
      }
      throw new AssertionError("Can't make a network namespace:\n" + add.output());
    }
  }

  private synchronized void link() throws IOException, InterruptedException {
    if (roundTrip.isZero()) {
      ip("link add " + name + " type veth peer name eth0 netns " + name);
    } else {
      ip("tuntap add " + name + " mode tap");
      ip("-netns " + name + " tuntap add eth0 mode tap");
      wire = DelayLine.start(name, roundTrip.dividedBy(2), directory);
    }
    linked = true;
    ip("-netns " + name + " address add " + address() + "/30 dev eth0");
    ip("-netns " + name + " link set eth0 up");
    ip("-netns " + name + " link set lo up");
    ip("address add " + address(1) + "/30 dev " + name);
    ip("link set " + name + " up");
    if (wire != null) {
      // VDE drops most of a burst, so both ends pace what they send.
      String pace = " root tbf rate 100mbit burst 16kb limit 4mb";
      ServerProcess.run(command(("tc qdisc add dev " + name + pace).split(" ")), log);
      ServerProcess.run(enter(command(("tc qdisc add dev eth0" + pace).split(" "))), log);
    }
  }

  private String address(int host) {
    int offset = network * 4 + host;
    return "198.18." + offset / 256 + "." + offset % 256;
  }

  private String ip(String arguments) throws IOException, InterruptedException {
    return ServerProcess.run(command(("ip " + arguments).split(" ")), log);
  }

  private static ProcessBuilder command(String... words) {
    ProcessBuilder command = new ProcessBuilder(words);
    command.environment().put("LC_ALL", "C");
    return command;
  }
}
