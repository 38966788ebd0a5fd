package io.gracefulexit.cli.report;

import java.time.Duration;
import java.util.Locale;

/** How values are written in every form of the report. */
public final class Text {
  private static final int LONGEST = 400;

  private Text() {}

  /**
   * One bounded line, in which whatever a terminal would obey or XML forbids is spelt out: escape
   * sequences, line ends, and marks that reorder text.
   */
  public static String printable(String text) {
    StringBuilder line = new StringBuilder();
    text.codePoints().limit(LONGEST).forEach(character -> append(line, character));
    return line + (text.codePointCount(0, text.length()) > LONGEST ? "..." : "");
  }

  public static String seconds(Duration time) {
    return String.format(Locale.ROOT, "%.1f s", Math.max(0, time.toMillis()) / 1000.0);
  }

  private static void append(StringBuilder line, int character) {
    switch (Character.getType(character)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.SURROGATE,
          Character.UNASSIGNED ->
          line.append(character == '\t' ? "  " : "\\x{" + Integer.toHexString(character) + "}");
      default -> line.appendCodePoint(character);
    }
  }
}
