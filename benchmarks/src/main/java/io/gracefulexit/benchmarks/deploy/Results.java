package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.load.Tally;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A data file with the latest run of each server in each setting. Threads may share it. */
final class Results {
  static final Results ROLLING = named("rolling-deploy.csv");
  static final Results DELAYED = named("delayed-link.csv");
  static final Results REUSE_PORT = named("reuse-port.csv");

  private static final String HEADER =
      "server,setting,libraries,restarts,nonzero_exits,requests,failed,failed_messages,"
          + "ran_unanswered,ran_twice,turned_away";

  private final Path file;

  /**
   * @param libraries {@link Libraries#DIGEST} of the code that ran
   */
  record Row(
      String server,
      String setting,
      String libraries,
      int restarts,
      int nonzeroExits,
      Tally tally) {
    static Row of(Server server, String setting, List<Integer> exitCodes, Tally tally) {
      int nonzero = (int) exitCodes.stream().filter(code -> code != 0).count();
      return new Row(server.title, setting, Libraries.DIGEST, exitCodes.size(), nonzero, tally);
    }

    Row plus(Row more) {
      return new Row(
          server,
          setting,
          libraries,
          restarts + more.restarts,
          nonzeroExits + more.nonzeroExits,
          tally.plus(more.tally));
    }

    private boolean isOf(String otherServer, String otherSetting) {
      return server.equals(otherServer) && setting.equals(otherSetting);
    }

    private static Row parse(String line) {
      String[] cells = line.split(",", -1);
      if (cells.length != 11) {
        throw new IllegalArgumentException("Expected " + HEADER + ", but found: " + line);
      }
      int[] n = Arrays.stream(cells).skip(3).mapToInt(Integer::parseInt).toArray();
      return new Row(
          cells[0], cells[1], cells[2], n[0], n[1], new Tally(n[2], n[3], n[4], n[5], n[6], n[7]));
    }

    private String line() {
      return Stream.<Object>of(
              server,
              setting,
              libraries,
              restarts,
              nonzeroExits,
              tally.requests(),
              tally.failed(),
              tally.failedMessages(),
              tally.unanswered(),
              tally.ranTwice(),
              tally.turnedAway())
          .map(String::valueOf)
          .collect(Collectors.joining(","));
    }

    @Override
    public String toString() {
      return String.format(
          Locale.ROOT,
          "%s, %s: %d restarts, %,d requests, %d failed, %d ran unanswered, %d ran twice,"
              + " %d exit codes other than 0",
          server,
          setting,
          restarts,
          tally.requests(),
          tally.failed(),
          tally.unanswered(),
          tally.ranTwice(),
          nonzeroExits);
    }
  }

  Results(Path file) {
    this.file = file;
  }

  private static Results named(String name) {
    return new Results(Build.ROOT.resolve("benchmarks/results").resolve(name));
  }

  synchronized List<Row> rows() throws IOException {
    return Files.exists(file)
        ? Files.readAllLines(file).stream().skip(1).map(Row::parse).toList()
        : List.of();
  }

  /** The row of the server in the setting, unless the libraries have changed since its run. */
  Optional<Row> current(String server, String setting) throws IOException {
    return rows().stream()
        .filter(row -> row.isOf(server, setting) && row.libraries.equals(Libraries.DIGEST))
        .findAny();
  }

  /** Adds more restarts to their current row, or replaces an outdated one. Returns the new row. */
  synchronized Row add(Row more) throws IOException {
    Row sum = current(more.server, more.setting).map(old -> old.plus(more)).orElse(more);
    Stream<Row> others = rows().stream().filter(row -> !row.isOf(sum.server, sum.setting));
    List<String> lines = new ArrayList<>(List.of(HEADER));
    Stream.concat(others, Stream.of(sum)).map(Row::line).sorted().forEach(lines::add);
    // The file is replaced in one step, so that an interrupted run leaves it whole.
    Path next = Files.write(file.resolveSibling(file.getFileName() + ".new"), lines);
    Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
    return sum;
  }
}
