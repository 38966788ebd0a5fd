package io.gracefulexit.it.stress;

import io.gracefulexit.GracefulExit;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** Passes the job of an answered request from thread to thread, in ways that its dice choose. */
final class HandOffs {
  enum Way {
    TRACKED_POOL,
    TRACKED_SINGLE_THREAD,
    TRACKED_SCHEDULER,
    POOL,
    COMMON_POOL,
    THREAD,
    TIMER,
    CONSUMER
  }

  private final Ledger ledger;
  private final long seed;
  private final List<Way> ways;
  private final ExecutorService trackedPool = Executors.newFixedThreadPool(2);
  private final ExecutorService trackedSingleThread = Executors.newSingleThreadExecutor();
  private final ExecutorService trackedScheduler = Executors.newScheduledThreadPool(1);
  private final ExecutorService pool = Executors.newFixedThreadPool(2);
  private final Timer timer = new Timer();
  private final BlockingQueue<Runnable> queue = new LinkedBlockingQueue<>();
  private final Thread consumer = new Thread(this::consume);
  private volatile boolean running = true;

  /**
   * @param looks whether the drain takes a last look. If not, only tracked executors are used.
   */
  HandOffs(Ledger ledger, GracefulExit exit, boolean looks, long seed) {
    this.ledger = ledger;
    this.seed = seed;
    this.ways =
        Arrays.stream(Way.values())
            .filter(way -> looks || way.name().startsWith("TRACKED"))
            .toList();
    exit.track("the pool", trackedPool);
    exit.track("the single thread", trackedSingleThread);
    exit.track("the scheduler", trackedScheduler);
    consumer.start();
  }

  void begin(Job job) {
    handOff(job, new Random(seed * 31 + job.id().hashCode() * 1_000_003L));
  }

  private void handOff(Job job, Random dice) {
    Way way = ways.get(dice.nextInt(ways.size()));
    ledger.handOffs.add(way);
    Runnable task = () -> work(job, dice);
    switch (way) {
      case TRACKED_POOL -> trackedPool.execute(task);
      case TRACKED_SINGLE_THREAD -> trackedSingleThread.execute(task);
      case TRACKED_SCHEDULER -> trackedScheduler.execute(task);
      case POOL -> pool.execute(task);
      case COMMON_POOL -> CompletableFuture.runAsync(task, ForkJoinPool.commonPool());
      case THREAD -> new Thread(task).start();
      case TIMER -> timer.schedule(timerTask(task), 0);
      case CONSUMER -> queue.add(task);
    }
  }

  /** The job has ended only when a thread does not pass it on. */
  private void work(Job job, Random dice) {
    try {
      Thread.sleep(job.size());
      if (dice.nextInt(3) == 0) {
        handOff(job, dice);
      } else {
        ledger.ended.add(job);
      }
    } catch (InterruptedException e) {
      ledger.wrong.add(job + " was interrupted after its hand-off");
      Thread.currentThread().interrupt();
    }
  }

  private void consume() {
    try {
      while (running) {
        Runnable task = queue.poll(1, TimeUnit.SECONDS);
        if (task != null) {
          task.run();
        }
      }
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  private static TimerTask timerTask(Runnable task) {
    return new TimerTask() {
      @Override
      public void run() {
        task.run();
      }
    };
  }

  /** Stops without waiting, as a careless {@code destroy()} does. */
  void stop() {
    running = false;
    consumer.interrupt();
    timer.cancel();
    List.of(trackedPool, trackedSingleThread, trackedScheduler, pool)
        .forEach(ExecutorService::shutdownNow);
  }
}
