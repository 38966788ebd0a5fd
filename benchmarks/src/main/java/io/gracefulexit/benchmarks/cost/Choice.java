package io.gracefulexit.benchmarks.cost;

import java.util.Collection;
import java.util.List;
import java.util.Locale;

/** The parts of a benchmark that its command line names, such as "listener" or "web-socket". */
final class Choice {
  private final List<String> words;

  /**
   * @param groups all that may be named
   */
  Choice(String[] arguments, List<Collection<? extends Enum<?>>> groups) {
    words = List.of(arguments);
    List<String> known = groups.stream().flatMap(Collection::stream).map(Choice::nameOf).toList();
    for (String word : words) {
      if (!known.contains(word)) {
        throw new IllegalArgumentException("Expected any of " + known + ", but got " + word);
      }
    }
  }

  /** Those of the group that were named, or all if none was. */
  <T extends Enum<T>> List<T> among(Collection<T> group) {
    List<T> named = group.stream().filter(each -> words.contains(nameOf(each))).toList();
    return named.isEmpty() ? List.copyOf(group) : named;
  }

  private static String nameOf(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
