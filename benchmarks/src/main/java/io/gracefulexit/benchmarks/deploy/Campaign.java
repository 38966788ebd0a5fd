package io.gracefulexit.benchmarks.deploy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;

/**
 * A set of rolling deploys whose results are published. Each batch of restarts is saved as it ends,
 * and a campaign that is run again does only the restarts that its data file lacks.
 */
enum Campaign {
  /** The 1,000 restarts. */
  OURS(Results.ROLLING),
  /** The kernel's gap at the close of the port, and the setting that avoids it. */
  DELAYED(Results.DELAYED),
  /** Each other server as it comes, and with its best tuning. */
  PEERS(Results.ROLLING);

  private static final int PEER_RESTARTS = 20;

  /** Longer than HAProxy needs to notice plus the load's longest request. */
  private static final int BEST_PAUSE_SECONDS = 6;

  @SuppressWarnings("ImmutableEnumChecker") // Its state is a file.
  private final Results results;

  record Run(RollingDeploy deploy, int restarts) {}

  Campaign(Results results) {
    this.results = results;
  }

  public static void main(String[] words)
      throws IOException, InterruptedException, ExecutionException {
    Arguments arguments = new Arguments("restarts <campaign> <runs at a time>", List.of(words));
    Campaign campaign = arguments.choice(0, values());
    int lanes = arguments.count(1);
    arguments.require(words.length == 2, "Nothing may follow the count.");
    ExecutorService pool = Executors.newFixedThreadPool(lanes);
    List<Future<?>> tasks = new ArrayList<>();
    for (Run run : remaining(campaign.runs(), campaign.results, lanes)) {
      tasks.add(
          pool.submit(
              () -> {
                run.deploy.run(run.restarts, campaign::save);
                return run;
              }));
    }
    pool.shutdown();
    for (Future<?> task : tasks) {
      task.get();
    }
  }

  /** The restarts that the results lack. A few runs are split, so that each lane has a part. */
  static List<Run> remaining(List<Run> planned, Results results, int lanes) throws IOException {
    List<Run> lacking = new ArrayList<>();
    for (Run run : planned) {
      int done =
          results
              .current(run.deploy.server().title, run.deploy.setting())
              .map(Results.Row::restarts)
              .orElse(0);
      if (done < run.restarts) {
        lacking.add(new Run(run.deploy, run.restarts - done));
      }
    }
    List<Run> parts = new ArrayList<>();
    for (Run run : lacking) {
      int count = Math.min(run.restarts, Math.max(1, lanes / lacking.size()));
      for (int i = 0; i < count; i++) {
        parts.add(new Run(run.deploy, (run.restarts + i) / count));
      }
    }
    return parts;
  }

  private List<Run> runs() {
    return switch (this) {
      case OURS ->
          Stream.of(
                  behindEachProxy(
                      Network.NAMESPACE,
                      100,
                      Server.MODULE,
                      Server.LISTENER,
                      Server.STARTER_TOMCAT,
                      Server.STARTER_JETTY),
                  behindEachProxy(Network.NAMESPACE, 50, Server.AGENT_JETTY, Server.AGENT_TOMCAT))
              .flatMap(List::stream)
              .toList();
      case DELAYED -> behindEachProxy(Network.DELAYED, 15, Server.MODULE, Server.LISTENER);
      case PEERS ->
          List.of(
              peer(Server.GRACEFUL_TUNED, BEST_PAUSE_SECONDS),
              peer(Server.STOP_TIMEOUT_TUNED, BEST_PAUSE_SECONDS),
              peer(Server.TOMCAT_TUNED, BEST_PAUSE_SECONDS),
              peer(Server.SPRING_BOOT, BEST_PAUSE_SECONDS),
              peer(Server.SPRING_BOOT, 2),
              peer(Server.GRACEFUL, 0),
              peer(Server.STOP_TIMEOUT, 0),
              peer(Server.TOMCAT, 0));
    };
  }

  private static List<Run> behindEachProxy(Network network, int restarts, Server... servers) {
    List<Run> runs = new ArrayList<>();
    for (Proxy proxy : Proxy.values()) {
      for (Server server : servers) {
        runs.add(new Run(new RollingDeploy(server, proxy, network, 0), restarts));
      }
    }
    return runs;
  }

  /** The peers stand behind HAProxy, whose readiness check lets a pause help them. */
  private static Run peer(Server server, int pauseSeconds) {
    return new Run(
        new RollingDeploy(server, Proxy.HAPROXY, Network.NAMESPACE, pauseSeconds), PEER_RESTARTS);
  }

  private synchronized void save(Results.Row batch) throws IOException {
    Results.Row sum = results.add(batch);
    int left = remaining(runs(), results, 1).stream().mapToInt(Run::restarts).sum();
    System.out.println("[" + left + " restarts left] " + sum);
  }
}
