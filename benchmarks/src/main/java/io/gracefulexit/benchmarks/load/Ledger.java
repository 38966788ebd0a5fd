package io.gracefulexit.benchmarks.load;

import io.gracefulexit.benchmarks.app.LedgerFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** Compares what the clients were answered with what the servers wrote down as it began to run. */
public final class Ledger {
  /** Far longer than any job and the jobs that are queued before it. */
  private static final Duration LONGEST_JOB = Duration.ofSeconds(15);

  private final Path file;
  private final AtomicInteger sent = new AtomicInteger();
  private final Map<Integer, Failure> failures = new ConcurrentHashMap<>();
  private final Set<Integer> handedOff = ConcurrentHashMap.newKeySet();
  private int tallied;

  private record Failure(LocalTime time, String client, Call call, IOException cause) {}

  public Ledger(Path file) throws IOException {
    this.file = Files.createFile(file);
  }

  /** The servers append to it. */
  public Path file() {
    return file;
  }

  int nextId() {
    return sent.getAndIncrement();
  }

  void failed(int id, String client, Call call, IOException cause) {
    failures.put(id, new Failure(LocalTime.now(ZoneId.systemDefault()), client, call, cause));
  }

  /** The request was answered, so the work that it handed off must end. */
  void handedOff(int id) {
    handedOff.add(id);
  }

  /** Gives the servers that still run the time to end their jobs. */
  void awaitHandedOff() throws IOException, InterruptedException {
    long end = System.nanoTime() + LONGEST_JOB.toNanos();
    while (!unfinishedJobs().isEmpty() && System.nanoTime() - end < 0) {
      Thread.sleep(200);
    }
  }

  private Set<Integer> unfinishedJobs() throws IOException {
    for (String line : Files.readAllLines(file)) {
      if (line.endsWith(LedgerFile.ENDED)) {
        handedOff.remove(Integer.valueOf(line.replace(LedgerFile.ENDED, "")));
      }
    }
    return handedOff;
  }

  /**
   * Counts the requests since the last tally. Call it once every request has ended.
   *
   * @param log gets a line about each request that failed or ran twice
   */
  public Tally tally(Consumer<String> log) throws IOException {
    int[] runs = new int[sent.get()];
    for (String line : Files.readAllLines(file)) {
      if (!line.endsWith(LedgerFile.ENDED)) {
        runs[Integer.parseInt(line)]++;
      }
    }
    for (int id : unfinishedJobs()) {
      failed(id, "any client", Call.HAND_OFF, new IOException("its work never ended"));
    }
    handedOff.clear();
    Tally sum = new Tally(0, 0, 0, 0, 0, 0);
    for (; tallied < runs.length; tallied++) {
      sum = sum.plus(judge(tallied, runs[tallied], log));
    }
    return sum;
  }

  private Tally judge(int id, int runs, Consumer<String> log) throws IOException {
    Failure failure = failures.remove(id);
    int twice = runs > 1 ? 1 : 0;
    if (runs > 1) {
      log.accept("id " + id + " ran " + runs + " times");
    }
    if (failure == null) {
      if (runs == 0) {
        throw new IOException("Request " + id + " was answered, but is not in " + file);
      }
      return new Tally(1, 0, 0, 0, twice, 0);
    }
    if (runs == 0 && failure.cause instanceof WebSocketClient.ClosedException) {
      return new Tally(1, 0, 0, 0, 0, 1);
    }
    log.accept(
        "%s %s, %s: %s, id %d, %s"
            .formatted(
                failure.time,
                failure.client,
                failure.call,
                failure.cause.getMessage(),
                id,
                runs > 0 ? "ran" : "never ran"));
    return new Tally(1, 1, failure.call == Call.MESSAGE ? 1 : 0, runs > 0 ? 1 : 0, twice, 0);
  }
}
