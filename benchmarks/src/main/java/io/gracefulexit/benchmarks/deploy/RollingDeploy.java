package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.load.Call;
import io.gracefulexit.benchmarks.load.Ledger;
import io.gracefulexit.benchmarks.load.Load;
import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.benchmarks.load.Tally;
import io.gracefulexit.benchmarks.process.Runs;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/**
 * Two servers behind a real proxy, restarted in turn under a mixed load.
 *
 * @param pauseSeconds for how long a server fails readiness and serves on, or 0 for no more than
 *     the proxy's file gives it. Ours get that as drainDelay. For the others, the deploy fails
 *     their readiness and sleeps before the signal, as a preStop hook would.
 */
record RollingDeploy(Server server, Proxy proxy, Network network, int pauseSeconds) {
  /** The load stops for a tally after this many restarts. */
  private static final int BATCH = 25;

  /** A run of this many restarts saves more time with a class archive than it takes to make it. */
  private static final int WORTH_AN_ARCHIVE = 10;

  /** Odd, so that the spells of light traffic fall on both servers. */
  private static final int LIGHT_EVERY = 5;

  private static final int SETTLE_MILLIS = 1000;

  /** Gets the result of each batch of restarts. */
  interface Progress {
    void accept(Results.Row batch) throws IOException;
  }

  public static void main(String[] words) throws IOException, InterruptedException {
    Arguments arguments =
        new Arguments(
            "rolling-deploy <server> <proxy> <network> <restarts> [<seconds of pause>]",
            List.of(words));
    RollingDeploy deploy =
        new RollingDeploy(
            arguments.choice(0, Server.values()),
            arguments.choice(1, Proxy.values()),
            arguments.choice(2, Network.values()),
            words.length > 4 ? arguments.count(4) : 0);
    arguments.require(words.length <= 5, "Nothing may follow the pause.");
    deploy.run(arguments.count(3), System.out::println);
  }

  String setting() {
    return proxy.title
        + network.words
        + (pauseSeconds > 0 ? " with a " + pauseSeconds + " s pause" : "");
  }

  void run(int restarts, Progress progress) throws IOException, InterruptedException {
    Path directory = Runs.newDirectory(server + "-" + proxy);
    System.out.println("The logs of " + server.title + ", " + setting() + " are in " + directory);
    Ledger ledger = new Ledger(directory.resolve("ledger"));
    Proxy.Front front = Proxy.Front.onFreePorts();
    try (Backend a = install(directory.resolve("a"), ledger);
        Backend b = install(directory.resolve("b"), ledger)) {
      List<Backend> both = List.of(a, b);
      for (Backend backend : both) {
        if (restarts >= WORTH_AN_ARCHIVE) {
          backend.useClassArchive(directory.resolve("classes.jsa"));
        }
        backend.startAndAwait();
      }
      try (ServerProcess running =
          ServerProcess.start(
              proxy.configure(directory, front, a.address(), b.address()),
              directory.resolve("proxy.log"))) {
        RawClient.awaitReady(front.http1(), running.handle());
        for (int done = 0; done < restarts; done += BATCH) {
          List<Integer> exitCodes = new ArrayList<>();
          try (Load load = Load.mixed(front.http1(), front.http2(), ledger)) {
            for (int i = done; i < Math.min(done + BATCH, restarts); i++) {
              settle(load, i % LIGHT_EVERY == 2, both.get((i + 1) % 2), running);
              exitCodes.add(restart(both.get(i % 2)));
            }
          }
          Tally tally =
              ledger.tally(line -> System.out.println(directory.getFileName() + ": " + line));
          progress.accept(Results.Row.of(server, setting(), exitCodes, tally));
        }
      }
    }
  }

  private Backend install(Path base, Ledger ledger) throws IOException, InterruptedException {
    Map<String, String> environment = proxy.file().environment();
    if (pauseSeconds > 0) {
      environment.put("GRACEFUL_EXIT_DRAIN_DELAY", pauseSeconds + "s");
    }
    return new Backend(server, base, network, Ports.free(), ledger, environment);
  }

  /** Lets the load build up or die down, and waits until the proxy uses the server that stays. */
  private void settle(Load load, boolean light, Backend staying, ServerProcess running)
      throws IOException, InterruptedException {
    load.setLight(light);
    Thread.sleep(light ? Call.STALL_MILLIS : SETTLE_MILLIS);
    for (int waits = 0; !proxy.uses(staying.name(), running); waits++) {
      if (waits == 600) {
        throw new IOException("The proxy has not taken a server back:\n" + running.output());
      }
      Thread.sleep(100);
    }
    // This keeps the signal out of step with the probes and the clients.
    Thread.sleep(ThreadLocalRandom.current().nextLong(500));
  }

  private int restart(Backend backend) throws IOException, InterruptedException {
    if (pauseSeconds > 0 && !server.isOurs()) {
      RawClient.get(backend.address(), "/leave");
      TimeUnit.SECONDS.sleep(pauseSeconds);
    }
    int exitCode = backend.stop();
    backend.startAndAwait();
    return exitCode;
  }
}
