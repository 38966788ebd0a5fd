package io.gracefulexit.drain;

import io.gracefulexit.text.Json;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes a status or a report as JSON that fits in a pod's status. What tells least goes first: the
 * stacks of all but the oldest request, then the ends of the lists, and then the oldest's stack.
 */
final class ShortJson {
  /** Kubernetes keeps this much of a termination message. */
  static final int MOST_BYTES = 4096;

  /** A character may take six bytes, and two texts of this length still leave room. */
  private static final int SHORTEST_TEXT = 250;

  private ShortJson() {}

  /** Returns one line of ASCII, with its line break. */
  static String of(Record value) {
    Map<?, ?> fields = Json.fieldsOf(value);
    String json = Json.of(fields);
    for (int entries = Status.MOST_STRAGGLERS; !fits(json) && entries > 0; entries--) {
      json = shortened(fields, entries, 1, MOST_BYTES);
    }
    for (int entries = 1; !fits(json) && entries >= 0; entries--) {
      json = shortened(fields, entries, 0, SHORTEST_TEXT);
    }
    return json + "\n";
  }

  private static boolean fits(String json) {
    return json.length() < MOST_BYTES;
  }

  private static String shortened(Map<?, ?> fields, int entries, int stacks, int textLength) {
    Map<Object, @Nullable Object> kept = new LinkedHashMap<>(fields);
    Map<Object, Integer> omitted = new LinkedHashMap<>();
    fields.forEach(
        (name, value) -> {
          if (value instanceof List<?> list) {
            kept.put(name, firstOf(list, entries, stacks));
            omitted.put(name, Math.max(0, list.size() - entries));
          } else if (value instanceof String text && text.length() > textLength) {
            kept.put(name, text.substring(0, textLength) + "...");
          }
        });
    kept.put("omitted", omitted);
    return Json.of(kept);
  }

  /** Steps that failed or did not finish come before those that went well. */
  private static List<Object> firstOf(List<?> list, int entries, int stacks) {
    List<Object> first = new ArrayList<>();
    list.stream()
        .map(entry -> new LinkedHashMap<Object, @Nullable Object>((Map<?, ?>) entry))
        .sorted(Comparator.comparing(entry -> entry.get("failure") == null))
        .limit(entries)
        .forEachOrdered(
            entry -> {
              if (first.size() >= stacks) {
                entry.replace("stack", List.of());
              }
              first.add(entry);
            });
    return first;
  }
}
