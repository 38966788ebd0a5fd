package io.gracefulexit.benchmarks.load;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** Compares what the clients were answered with what the servers wrote down as it began to run. */
public final class Ledger {
  private final Path file;
  private final AtomicInteger sent = new AtomicInteger();
  private final Map<Integer, Failure> failures = new ConcurrentHashMap<>();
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

  /**
   * Counts the requests since the last tally. Call it once every request has ended.
   *
   * @param log gets a line about each request that failed or ran twice
   */
  public Tally tally(Consumer<String> log) throws IOException {
    int[] runs = new int[sent.get()];
    for (String line : Files.readAllLines(file)) {
      runs[Integer.parseInt(line)]++;
    }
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
