package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.options.Option;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/**
 * Two servers behind a real proxy, restarted in turn under a mixed load.
 *
 * @param notice whether a server is warned ahead of the listener's close, as by the drainDelay in
 *     HAProxy's file. Ours then get that delay. For the others, the deploy fails their readiness
 *     and sleeps as long before the signal, as a preStop hook would.
 */
record RollingDeploy(Server server, Proxy proxy, boolean notice) {
  /** Longer than HAProxy's inter x rise, so that it has the new process before the next stop. */
  private static final int SETTLE_MILLIS = 1300;

  /** Odd, so that the spells of light traffic fall on both servers. */
  private static final int LIGHT_EVERY = 5;

  public static void main(String[] words) throws IOException, InterruptedException {
    Arguments arguments =
        new Arguments("rolling-deploy <server> <proxy> <restarts> [notice]", List.of(words));
    Server server = arguments.choice(0, Server.values());
    Proxy proxy = arguments.choice(1, Proxy.values());
    int restarts = arguments.count(2);
    boolean notice = arguments.word(3).equals("notice");
    arguments.require(words.length == (notice ? 4 : 3), "Only \"notice\" may follow the count.");
    Results.ROLLING.save(new RollingDeploy(server, proxy, notice).run(restarts));
  }

  Results.Row run(int restarts) throws IOException, InterruptedException {
    Path directory = Runs.newDirectory("rolling-deploy");
    System.out.println("Logs are in " + directory);
    Ledger ledger = new Ledger(directory.resolve("ledger"));
    List<Integer> ports = Ports.free(3);
    Map<String, String> environment = proxy.file().environment();
    Duration delay = Proxy.HAPROXY.file().options().get(Option.DRAIN_DELAY);
    if (notice) {
      environment.put("GRACEFUL_EXIT_DRAIN_DELAY", delay.toString());
    }
    List<Integer> exitCodes = new ArrayList<>();
    long began;
    try (Backend a =
            new Backend(server, directory.resolve("a"), ports.get(1), ledger, environment);
        Backend b =
            new Backend(server, directory.resolve("b"), ports.get(2), ledger, environment)) {
      start(a);
      start(b);
      try (ServerProcess front =
          ServerProcess.start(
              proxy.configure(directory, ports.get(0), a.port(), b.port()),
              directory.resolve("proxy.log"))) {
        Client.awaitReady(ports.get(0), front.handle());
        began = System.nanoTime();
        try (Load load = Load.mixed(ports.get(0), ledger)) {
          for (int i = 0; i < restarts; i++) {
            boolean light = i % LIGHT_EVERY == 2;
            load.setLight(light);
            // The random part keeps the signal out of step with the probes and the clients.
            Thread.sleep(
                (light ? Call.STALL_MILLIS : SETTLE_MILLIS)
                    + ThreadLocalRandom.current().nextLong(500));
            exitCodes.add(restart(i % 2 == 0 ? a : b, delay));
          }
        }
      }
    }
    Ledger.Tally tally = ledger.tally();
    tally.failures().forEach(System.out::println);
    return Results.Row.of(
        server,
        proxy.title + (notice ? " with notice" : ""),
        exitCodes,
        tally,
        TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - began));
  }

  private int restart(Backend backend, Duration delay) throws IOException, InterruptedException {
    if (notice && !server.isOurs()) {
      Client.get(backend.port(), "/leave");
      Thread.sleep(delay.toMillis());
    }
    int exitCode = backend.stop();
    start(backend);
    return exitCode;
  }

  private static void start(Backend backend) throws IOException, InterruptedException {
    Client.awaitReady(backend.port(), backend.start().handle());
  }
}
