package io.gracefulexit.cli.report;

import io.gracefulexit.cli.time.Moment;
import java.io.PrintWriter;

/** Says what is being waited for: in one line on a terminal, and in a line at times elsewhere. */
public final class Progress implements AutoCloseable {
  private static final String CLEAR_LINE = "\r\033[K";
  private static final int SECONDS_BETWEEN_LINES = 5;

  /** A line that wraps can't be drawn over. */
  private static final int LONGEST_ON_A_TERMINAL = 70;

  private final PrintWriter out;
  private final boolean terminal;
  private String step = "";
  private Moment began = Moment.now();
  private long secondsShown;

  public Progress(PrintWriter out, boolean terminal) {
    this.out = out;
    this.terminal = terminal;
  }

  public void begin(String step) {
    this.step = Text.printable(step);
    began = Moment.now();
    show(0);
  }

  public void tick() {
    long seconds = began.age().toSeconds();
    if (seconds >= secondsShown + (terminal ? 1 : SECONDS_BETWEEN_LINES)) {
      show(seconds);
    }
  }

  @Override
  public void close() {
    out.print(terminal ? CLEAR_LINE : "");
    out.flush();
  }

  private void show(long seconds) {
    secondsShown = seconds;
    String time = seconds == 0 ? "" : " (" + seconds + " s)";
    if (terminal) {
      out.print(
          CLEAR_LINE + step.substring(0, Math.min(step.length(), LONGEST_ON_A_TERMINAL)) + time);
    } else {
      out.println(step + time);
    }
    out.flush();
  }
}
