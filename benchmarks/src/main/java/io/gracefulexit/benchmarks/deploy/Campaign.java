package io.gracefulexit.benchmarks.deploy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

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

  public static void main(String[] words) throws InterruptedException, ExecutionException {
    Arguments arguments = new Arguments("restarts <campaign> <runs at a time>", List.of(words));
    Campaign campaign = arguments.choice(0, values());
    int lanes = arguments.count(1);
    arguments.require(words.length == 2, "Nothing may follow the count.");
    ExecutorService pool = Executors.newFixedThreadPool(lanes);
    List<Future<?>> runs = new ArrayList<>();
    for (Run run : campaign.runs()) {
      runs.add(pool.submit(() -> campaign.finish(run)));
    }
    pool.shutdown();
    for (Future<?> run : runs) {
      run.get();
    }
  }

  List<Run> runs() {
    List<Run> runs = new ArrayList<>();
    for (Proxy proxy : List.of(Proxy.NGINX, Proxy.HAPROXY)) {
      switch (this) {
        case OURS -> {
          for (Server server :
              List.of(
                  Server.MODULE, Server.LISTENER, Server.STARTER_TOMCAT, Server.STARTER_JETTY)) {
            runs.add(new Run(new RollingDeploy(server, proxy, Network.NAMESPACE, 0), 125));
          }
        }
        case DELAYED -> {
          for (Server server : List.of(Server.MODULE, Server.LISTENER)) {
            runs.add(new Run(new RollingDeploy(server, proxy, Network.DELAYED, 0), 25));
          }
        }
        case PEERS -> runs.addAll(peers(proxy));
      }
    }
    return runs;
  }

  /** nginx checks no readiness, so behind it a pause does nothing, and only the tuned peers run. */
  private static List<Run> peers(Proxy proxy) {
    boolean checks = proxy == Proxy.HAPROXY;
    List<RollingDeploy> deploys = new ArrayList<>();
    for (Server tuned :
        List.of(
            Server.GRACEFUL_TUNED,
            Server.STOP_TIMEOUT_TUNED,
            Server.TOMCAT_TUNED,
            Server.SPRING_BOOT)) {
      deploys.add(
          new RollingDeploy(tuned, proxy, Network.NAMESPACE, checks ? BEST_PAUSE_SECONDS : 0));
    }
    if (checks) {
      for (Server stock : List.of(Server.GRACEFUL, Server.STOP_TIMEOUT, Server.TOMCAT)) {
        deploys.add(new RollingDeploy(stock, proxy, Network.NAMESPACE, 0));
      }
      deploys.add(new RollingDeploy(Server.SPRING_BOOT, proxy, Network.NAMESPACE, 2));
    }
    return deploys.stream().map(deploy -> new Run(deploy, PEER_RESTARTS)).toList();
  }

  /** Does the restarts that the run still lacks, and returns how many those were. */
  private int finish(Run run) throws IOException, InterruptedException {
    int lacking = run.restarts - done(run);
    if (lacking > 0) {
      run.deploy.run(lacking, this::save);
    }
    return lacking;
  }

  private synchronized void save(Results.Row batch) throws IOException {
    Results.Row sum = results.add(batch);
    int done = 0;
    int planned = 0;
    for (Run run : runs()) {
      done += done(run);
      planned += run.restarts;
    }
    System.out.println("[" + done + " of " + planned + "] " + sum);
  }

  private int done(Run run) throws IOException {
    return results
        .current(run.deploy.server().title, run.deploy.setting())
        .map(Results.Row::restarts)
        .orElse(0);
  }
}
