package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A data file with the latest run of each server in each setting. */
record Results(Path file) {
  static final Results ROLLING = named("rolling-deploy.csv");
  static final Results REUSE_PORT = named("reuse-port.csv");

  private static final String HEADER =
      "server,setting,restarts,requests,failed,ran_unanswered,ran_twice,nonzero_exits,seconds";

  record Row(
      String server,
      String setting,
      int restarts,
      int requests,
      int failed,
      int unanswered,
      int ranTwice,
      int nonzeroExits,
      long seconds) {

    static Row of(
        Server server, String setting, List<Integer> exitCodes, Ledger.Tally tally, long seconds) {
      return new Row(
          server.title,
          setting,
          exitCodes.size(),
          tally.requests(),
          tally.failed(),
          tally.unanswered(),
          tally.ranTwice(),
          (int) exitCodes.stream().filter(code -> code != 0).count(),
          seconds);
    }

    private static Row parse(String line) {
      String[] cells = line.split(",", -1);
      if (cells.length != 9) {
        throw new IllegalArgumentException("Expected " + HEADER + ", but found: " + line);
      }
      return new Row(
          cells[0],
          cells[1],
          Integer.parseInt(cells[2]),
          Integer.parseInt(cells[3]),
          Integer.parseInt(cells[4]),
          Integer.parseInt(cells[5]),
          Integer.parseInt(cells[6]),
          Integer.parseInt(cells[7]),
          Long.parseLong(cells[8]));
    }

    private String line() {
      return String.format(
          Locale.ROOT,
          "%s,%s,%d,%d,%d,%d,%d,%d,%d",
          server,
          setting,
          restarts,
          requests,
          failed,
          unanswered,
          ranTwice,
          nonzeroExits,
          seconds);
    }
  }

  private static Results named(String name) {
    return new Results(Build.ROOT.resolve("benchmarks/results").resolve(name));
  }

  List<Row> rows() throws IOException {
    return Files.exists(file)
        ? Files.readAllLines(file).stream().skip(1).map(Row::parse).toList()
        : List.of();
  }

  /** Prints the row, and puts it in the place of an earlier run's. */
  void save(Row row) throws IOException {
    System.out.println(HEADER + "\n" + row.line());
    List<Row> rows = new ArrayList<>(rows());
    rows.replaceAll(
        old ->
            old.server().equals(row.server()) && old.setting().equals(row.setting()) ? row : old);
    if (!rows.contains(row)) {
      rows.add(row);
    }
    List<String> lines = new ArrayList<>(List.of(HEADER));
    rows.forEach(each -> lines.add(each.line()));
    Files.createDirectories(file.getParent());
    Files.write(file, lines);
  }
}
