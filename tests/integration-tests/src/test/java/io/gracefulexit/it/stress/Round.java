package io.gracefulexit.it.stress;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Report;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** One server's life: it starts with random options, gets traffic, and drains at a random time. */
final class Round {
  static final Duration DEADLINE = Duration.ofSeconds(20);

  private static final int CLIENTS = 6;

  private final Adapter adapter;
  private final Random dice;
  private final Ledger ledger = new Ledger();
  private final CompletableFuture<Result> result = new CompletableFuture<>();
  private volatile long triggeredAt;
  private volatile boolean triggered;

  /**
   * @param took the time from the trigger to the report
   * @param atReport the ledger as it was when the report was made
   * @param ledger the ledger once the server, its application and the clients have all stopped
   */
  record Result(Report report, Duration took, Ledger.Snapshot atReport, Ledger ledger) {}

  Round(Adapter adapter, long seed) {
    this.adapter = adapter;
    this.dice = new Random(seed * 7919);
  }

  Result play() throws Exception {
    boolean byStop = dice.nextBoolean() && adapter.drainsWhenStopped();
    // A server's stop takes no last look. Some other rounds have none either, since the look would
    // hide a request that an adapter has lost sight of.
    boolean looks = !byStop && dice.nextInt(3) > 0;
    GracefulExit exit = instance(looks);
    HandOffs handOffs = new HandOffs(ledger, exit, looks, dice.nextLong());
    ExecutorService ownExecutor = Executors.newCachedThreadPool();
    List<Thread> clients = new ArrayList<>();
    try {
      JobServlet servlet = new JobServlet(ledger, ownExecutor, handOffs);
      int port = adapter.start(exit, servlet, JobSocket.config(ledger), dice);
      for (int i = 0; i < CLIENTS; i++) {
        Random own = new Random(dice.nextLong());
        clients.add(new Thread(new Client("c" + i, port, own, ledger, () -> triggered), "client"));
      }
      clients.forEach(Thread::start);

      ledger.awaitBeginnings(dice.nextInt(10));
      TimeUnit.MICROSECONDS.sleep(dice.nextInt(15_000));
      triggeredAt = System.nanoTime();
      triggered = true;
      if (!byStop) {
        exit.drain().get();
      }
    } finally {
      triggered = true;
      adapter.stop();
      for (Thread client : clients) {
        client.join();
      }
      ownExecutor.shutdownNow();
      handOffs.stop();
    }
    if (!ownExecutor.awaitTermination(DEADLINE.toSeconds(), TimeUnit.SECONDS)) {
      ledger.wrong.add("A thread of the application is stuck");
    }
    return result.get(DEADLINE.toSeconds(), TimeUnit.SECONDS);
  }

  private GracefulExit instance(boolean looks) {
    // The clients, and whatever ran in this JVM before the round, are no part of the application.
    Stream<String> older =
        Thread.getAllStackTraces().keySet().stream()
            .map(Thread::getName)
            .filter(name -> !name.contains("commonPool"));
    return GracefulExit.builder()
        .backgroundGrace(looks ? DEADLINE : Duration.ZERO)
        .ignoreThreads(Stream.concat(Stream.of("client"), older).toArray(String[]::new))
        .exitProcess(false)
        .signals()
        .log(false)
        .force(true)
        .suicideTimeout(DEADLINE)
        .lastRequestWindow(Duration.ofMillis(dice.nextInt(8)))
        .drainDelay(Duration.ofMillis(dice.nextInt(4) == 0 ? 5 : 0))
        .eventStreamGrace(Duration.ofMillis(dice.nextBoolean() ? 0 : dice.nextInt(30)))
        .performLastRequest(dice.nextInt(4) > 0)
        .errorDuringExit(dice.nextBoolean())
        .callback(this::reported)
        .build();
  }

  private void reported(Report report) {
    Duration took = Duration.ofNanos(System.nanoTime() - triggeredAt);
    result.complete(new Result(report, took, ledger.noteReport(), ledger));
  }
}
