package io.gracefulexit.benchmarks.deploy;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** Draws the failed requests of the rolling deploys, by server, from their data file. */
final class Chart {
  static final Path FILE = Build.ROOT.resolve("docs/failed-requests.svg");

  private static final int BAR_LEFT = 270;
  private static final int LONGEST_BAR = 300;
  private static final int ROW = 22;

  private Chart() {}

  public static void main(String[] words) throws IOException {
    List<Results.Row> rows = Results.ROLLING.rows();
    Arguments arguments = new Arguments("chart", List.of(words));
    arguments.require(words.length == 0, "It takes no arguments.");
    arguments.require(!rows.isEmpty(), "There is no run in benchmarks/results.");
    Files.writeString(FILE, draw(rows));
    System.out.println("Wrote " + FILE);
  }

  static String draw(List<Results.Row> rows) {
    double most = rows.stream().mapToDouble(Chart::rate).max().orElse(0);
    Map<String, List<Results.Row>> settings =
        rows.stream()
            .sorted(Comparator.comparingDouble(Chart::rate))
            .collect(groupingBy(Results.Row::setting, TreeMap::new, toList()));
    StringBuilder body = new StringBuilder();
    int y = 28;
    for (Map.Entry<String, List<Results.Row>> setting : settings.entrySet()) {
      y += ROW + 12;
      body.append(text("note strong", 16, y, "start", "Behind " + setting.getKey()));
      for (Results.Row row : setting.getValue()) {
        y += ROW;
        body.append(bar(row, y, (int) Math.ceil(LONGEST_BAR * rate(row) / Math.max(most, 1))));
      }
    }
    return frame(y + 18, body.toString());
  }

  /** It has its own background, since a page's theme need not be the one that the query sees. */
  private static String frame(int height, String body) {
    return String.format(
        Locale.ROOT,
        """
      <svg xmlns="http://www.w3.org/2000/svg" width="800" height="%1$d" viewBox="0 0 800 %1$d" role="img">
      <title>Failed requests per restart, by server and proxy</title>
      <style>
      text { font: 13px system-ui, sans-serif; fill: #1f2328 }
      .page { fill: #fff } .bar { fill: #c2410c } .note { fill: #59636e } .strong { font-weight: 600 }
      .title { font-size: 16px; font-weight: 600 }
      @media (prefers-color-scheme: dark) {
        text { fill: #e6edf3 } .page { fill: #0d1117 } .bar { fill: #fb923c } .note { fill: #9198a1 }
      }
      </style>
      <rect class="page" width="800" height="%1$d" rx="6"/>
      <text class="title" x="16" y="28">Failed requests per restart in a rolling deploy</text>
      <text class="note" x="784" y="28" text-anchor="end">failed of sent, restarts</text>
      %2$s</svg>
      """,
        height,
        body);
  }

  private static String bar(Results.Row row, int y, int width) {
    String style = row.server().startsWith("graceful-exit") ? "strong" : "";
    String rate = row.tally().failed() == 0 ? "0" : String.format(Locale.ROOT, "%.2f", rate(row));
    String counts =
        String.format(
            Locale.ROOT,
            "%,d of %,d, %d",
            row.tally().failed(),
            row.tally().requests(),
            row.restarts());
    return text(style, BAR_LEFT - 10, y, "end", row.server())
        + String.format(
            Locale.ROOT,
            "<rect class=\"bar\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"14\"/>\n",
            BAR_LEFT,
            y - 12,
            width)
        + text(style, BAR_LEFT + width + 6, y, "start", rate)
        + text("note", 784, y, "end", counts);
  }

  private static String text(String style, int x, int y, String anchor, String words) {
    return String.format(
        Locale.ROOT,
        "<text class=\"%s\" x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>\n",
        style,
        x,
        y,
        anchor,
        words.replace("&", "&amp;").replace("<", "&lt;"));
  }

  private static double rate(Results.Row row) {
    return (double) row.tally().failed() / row.restarts();
  }
}
