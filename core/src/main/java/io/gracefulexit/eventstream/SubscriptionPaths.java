package io.gracefulexit.eventstream;

import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Matches requests against the servlet URL patterns in {@code subscriptionPaths}. */
public final class SubscriptionPaths {
  private static final Pattern PARAMETERS = Pattern.compile(";[^/]*");
  private static final Pattern PARENT = Pattern.compile("/(\\.|%2[eE]){2}(/|$)");

  private SubscriptionPaths() {}

  /** Whether there is any pattern, so that a caller need not work out a path for nothing. */
  public static boolean areSet(Options options) {
    return !options.get(Option.SUBSCRIPTION_PATHS).isEmpty();
  }

  /**
   * Whether a pattern matches the whole path, or the part of it after the context path.
   *
   * @param path as the client sent it, without the query
   * @param isContextPath is asked about a beginning of the path only if the rest of it matches
   */
  public static boolean match(Options options, String path, Predicate<String> isContextPath) {
    List<String> patterns = options.get(Option.SUBSCRIPTION_PATHS);
    if (patterns.isEmpty()) {
      return false;
    }
    String plain = path.indexOf(';') < 0 ? path : PARAMETERS.matcher(path).replaceAll("");
    if (PARENT.matcher(plain).find()) {
      // The container resolves this to another path, which may be ordinary work.
      return false;
    }
    for (int from = 0; from >= 0; from = plain.indexOf('/', from + 1)) {
      for (String pattern : patterns) {
        if (matches(pattern, plain, from)
            && (from == 0 || isContextPath.test(plain.substring(0, from)))) {
          return true;
        }
      }
    }
    return false;
  }

  private static boolean matches(String pattern, String path, int from) {
    if (pattern.startsWith("*.")) {
      return path.endsWith(pattern.substring(1));
    }
    boolean prefix = pattern.endsWith("/*");
    int length = pattern.length() - (prefix ? 2 : 0);
    int end = from + length;
    return path.regionMatches(from, pattern, 0, length)
        && (end == path.length() || (prefix && path.charAt(end) == '/'));
  }
}
