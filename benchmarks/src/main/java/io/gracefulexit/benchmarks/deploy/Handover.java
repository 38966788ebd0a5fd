package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.load.Ledger;
import io.gracefulexit.benchmarks.load.Load;
import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A deploy with no proxy, in a storm of new connections: the new Jetty starts on the same port with
 * {@code reusePort}, and then the old one gets SIGTERM.
 */
record Handover(Server server) {
  /** Both serve for a moment, so that the storm is at full strength when the signal comes. */
  private static final int OVERLAP_MILLIS = 500;

  public static void main(String[] words) throws IOException, InterruptedException {
    Arguments arguments = new Arguments("reuse-port <server> <restarts>", List.of(words));
    Server server =
        arguments.choice(
            0,
            List.of(Server.MODULE, Server.PLAIN, Server.GRACEFUL_TUNED, Server.STOP_TIMEOUT_TUNED));
    int restarts = arguments.count(1);
    arguments.require(words.length == 2, "Nothing may follow the count.");
    System.out.println(Results.REUSE_PORT.add(new Handover(server).run(restarts)));
  }

  /** Whether the kernel hands a closed listener's connections to another on the same port. */
  static boolean kernelMigrates() throws IOException {
    Path setting = Path.of("/proc/sys/net/ipv4/tcp_migrate_req");
    return Files.exists(setting) && Files.readAllLines(setting).contains("1");
  }

  Results.Row run(int restarts) throws IOException, InterruptedException {
    Path directory = Runs.newDirectory("reuse-port");
    System.out.println("Logs are in " + directory);
    Ledger ledger = new Ledger(directory.resolve("ledger"));
    List<Integer> ports = List.of(Ports.free(), Ports.free());
    int port = Ports.free();
    List<Integer> exitCodes = new ArrayList<>();

    try (Backend a = install(directory.resolve("a"), port, ports.get(0), ledger);
        Backend b = install(directory.resolve("b"), port, ports.get(1), ledger)) {
      List<Backend> both = List.of(a, b);
      start(a, ports.get(0));

      Load storm = Load.storm(Ports.loopback(port), ledger);
      try (storm) {
        for (int i = 0; i < restarts; i++) {
          int next = (i + 1) % 2;
          start(both.get(next), ports.get(next));
          Thread.sleep(OVERLAP_MILLIS);
          exitCodes.add(both.get(i % 2).stop());
        }
      }
    }

    return Results.Row.of(
        server,
        "tcp_migrate_req=" + (kernelMigrates() ? 1 : 0),
        exitCodes,
        ledger.tally(System.out::println));
  }

  private Backend install(Path base, int port, int adminPort, Ledger ledger)
      throws IOException, InterruptedException {
    Map<String, String> environment = Map.of("GRACEFUL_EXIT_ADMIN_PORT", "" + adminPort);
    return new Backend(server, base, Network.LOOPBACK, port, ledger, environment)
        .withArgument("jetty.http.reusePort=true");
  }

  /** A probe on the shared port might be answered by the old process. */
  private void start(Backend backend, int adminPort) throws IOException, InterruptedException {
    ServerProcess process = backend.start();
    if (server.isOurs()) {
      RawClient.awaitReady(Ports.loopback(adminPort), process.handle());
    } else {
      process.awaitOutput("Started oejs.Server@");
    }
  }
}
