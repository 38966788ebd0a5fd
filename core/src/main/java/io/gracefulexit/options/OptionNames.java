package io.gracefulexit.options;

import io.gracefulexit.text.Printable;
import java.util.Collections;
import java.util.Comparator;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Finds an option by name, or says which one was probably meant. */
final class OptionNames {
  /** The options of express-graceful-exit that go by another name here. */
  private static final Map<String, Option<?>> RENAMED =
      Map.of(
          "socketio", Option.DISCONNECT_WEB_SOCKETS, "getrejectionerror", Option.REJECTION_HANDLER);

  private OptionNames() {}

  static Option<?> find(String prefix, String name, Function<Option<?>, String> spelling) {
    for (Option<?> option : Option.ALL) {
      if (spelling.apply(option).equals(name)) {
        return option;
      }
    }
    String typed = name.toLowerCase(Locale.ROOT).replaceAll("[-_.]", "");
    Option<?> nearest =
        Collections.min(
            Option.ALL,
            Comparator.comparingInt(
                option -> edits(typed, option.name().toLowerCase(Locale.ROOT))));
    String meant = prefix + spelling.apply(RENAMED.getOrDefault(typed, nearest));
    throw new IllegalArgumentException(
        "graceful-exit: unknown option %s. Did you mean %s?"
            .formatted(Printable.of(prefix + name), meant));
  }

  /** The Levenshtein distance, one row at a time. */
  private static int edits(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 0; i < from.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (from.charAt(i) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
