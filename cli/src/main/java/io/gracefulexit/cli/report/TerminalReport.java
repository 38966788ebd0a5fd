package io.gracefulexit.cli.report;

import io.gracefulexit.cli.report.Finding.Verdict;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;

/** The report for people. It is drawn in ASCII, so that it survives any CI's log. */
public final class TerminalReport {
  private static final int BAR_WIDTH = 32;
  private static final int LINE_WIDTH = 100;
  private static final String NAME = "%-13s";
  private static final String INDENT = " ".repeat(11);
  private static final String RED = "31";
  private static final String GREEN = "32";
  private static final String YELLOW = "33";

  private final PrintWriter out;
  private final boolean colour;

  public TerminalReport(PrintWriter out, boolean colour) {
    this.out = out;
    this.colour = colour;
  }

  public void print(Result.Judged result) {
    out.println();
    printTimeline(result.timeline());
    out.println();
    result.findings().forEach(this::print);
    out.println();
    String counts =
        "%d failed, %d passed, %d not tried."
            .formatted(
                result.count(Verdict.FAILED),
                result.count(Verdict.PASSED),
                result.count(Verdict.NOT_TRIED));
    out.println(
        result.exitCode() == 0
            ? paint(GREEN, "PASSED: " + counts)
            : paint(RED, "FAILED: " + counts));
    out.println("The server's output is in " + Text.printable(result.log().toString()));
    out.flush();
  }

  public void print(Result.Impossible result) {
    out.println(paint(RED, "The check could not be made: ") + result.reason());
    if (!result.endOfOutput().isEmpty()) {
      out.println("The end of its output, from " + Text.printable(result.log() + ":"));
      result.endOfOutput().forEach(line -> out.println("  | " + line));
    }
    out.flush();
  }

  private void print(Finding finding) {
    String verdict =
        switch (finding.verdict()) {
          case PASSED -> paint(GREEN, "passed     ");
          case FAILED -> paint(RED, "FAILED     ");
          case NOT_TRIED -> paint(YELLOW, "not tried  ");
        };
    printWrapped(verdict + NAME.formatted(finding.check()), finding.seen());
    if (finding.isFailure()) {
      printWrapped(INDENT + NAME.formatted("  Users see:"), finding.effect());
      printWrapped(INDENT + NAME.formatted("  Cure:"), finding.cure());
    }
  }

  private void printWrapped(String label, String text) {
    String margin = INDENT + NAME.formatted("");
    int width = LINE_WIDTH - margin.length();
    String start = label;
    String rest = text;
    while (rest.length() > width && rest.lastIndexOf(' ', width) > 0) {
      int space = rest.lastIndexOf(' ', width);
      out.println(start + rest.substring(0, space));
      start = margin;
      rest = rest.substring(space + 1);
    }
    out.println(start + rest);
  }

  private void printTimeline(List<Lane> lanes) {
    Duration longest = lanes.stream().map(Lane::end).max(Comparator.naturalOrder()).orElseThrow();
    double scale = (double) BAR_WIDTH / Math.max(1000, longest.toMillis());
    out.println(NAME.formatted("") + "SIGTERM");
    for (Lane lane : lanes) {
      int length = (int) Math.max(0, Math.round(lane.end().toMillis() * scale));
      String bar = "===|" + "=".repeat(length) + (lane.failed() ? "X" : "o");
      out.println(
          NAME.formatted(lane.name())
              + paint(lane.failed() ? RED : GREEN, bar)
              + " ".repeat(BAR_WIDTH - length)
              + "%8s  %s".formatted(Text.seconds(lane.end()), lane.event()));
    }
  }

  private String paint(String code, String text) {
    return colour ? "\033[" + code + "m" + text + "\033[0m" : text;
  }
}
