package io.gracefulexit.text;

/** Makes text from a user or a client safe for one line of a log. */
public final class Printable {
  private static final int LONGEST = 200;

  /** Leaves room for a sentence of this library's, with a cause after it. */
  private static final int LONGEST_MESSAGE = 600;

  private Printable() {}

  /** Escapes line breaks, terminal controls and invisible characters, and cuts to length. */
  public static String of(String text) {
    return of(text, LONGEST);
  }

  /** Does the same for a whole message. */
  public static String ofMessage(String text) {
    return of(text, LONGEST_MESSAGE);
  }

  private static String of(String text, int longest) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < text.length(); i++) {
      if (line.length() >= longest) {
        return line + "...";
      }
      char c = text.charAt(i);
      switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.SURROGATE,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            line.append(escape(c));
        default -> line.append(c);
      }
    }
    return line.toString();
  }

  /** Writes "1 WebSocket" or "2 WebSockets". */
  public static String count(long count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }

  static String escape(char c) {
    return "\\u" + Integer.toHexString(0x10000 | c).substring(1);
  }
}
