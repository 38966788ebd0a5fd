package io.gracefulexit.text;

/** Makes text from a user or a client safe for one line of a log. */
public final class Printable {
  private static final int LONGEST = 200;

  private Printable() {}

  /** Escapes line breaks, terminal controls and invisible characters, and cuts to length. */
  public static String of(String text) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < text.length(); i++) {
      if (line.length() >= LONGEST) {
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
