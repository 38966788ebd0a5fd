package io.gracefulexit.options;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.Report;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * What an option accepts. A value is text, or an object from the builder. Numbers, durations and
 * the like are read through their text, so that every source gets the same checks.
 *
 * @param accepted ends the sentence "Expected ..."
 * @param reader throws a runtime exception for a value that is not accepted
 */
public record Syntax<T>(String accepted, Function<Object, T> reader) {
  private static final String DURATIONS =
      "such as 2500 (milliseconds), 2500ms, 2.5s, 2m10s or PT25S";
  private static final Set<String> NONE = Set.of("", "none", "off");

  /** USR2 is accepted but not offered, because the JVM uses it too. */
  private static final List<String> CATCHABLE =
      List.of("TERM", "INT", "HUP", "USR1", "USR2", "ALRM", "PWR", "TSTP", "WINCH", "XCPU");

  static Syntax<Boolean> flag() {
    return matching("true or false", "(?i)true|false").map(Boolean::parseBoolean);
  }

  static Syntax<String> text() {
    return new Syntax<>("text", Object::toString);
  }

  static Syntax<Integer> number(int least, int most) {
    return digits("a whole number from " + least + " to " + most)
        .where(n -> n >= least && n <= most);
  }

  /** The codes that RFC 6455 and its registry let a server send. */
  static Syntax<Integer> closeCode() {
    return digits("1000 to 1003, 1007 to 1014, or 3000 to 4999")
        .where(
            n -> (n >= 1000 && n <= 1003) || (n >= 1007 && n <= 1014) || (n >= 3000 && n <= 4999));
  }

  static Syntax<Duration> duration() {
    return new Syntax<>(
        "a duration of at most a year, " + DURATIONS, v -> Durations.parse(v.toString()));
  }

  static Syntax<Duration> positiveDuration() {
    return new Syntax<>("a duration above 0, " + DURATIONS, duration().reader)
        .where(d -> !d.isZero());
  }

  static Syntax<String> path() {
    return matching("a path such as /ready, with no space or query", "/[!-~&&[^?#]]*");
  }

  static Syntax<Path> file() {
    return new Syntax<>("the path of a file", value -> Path.of(value.toString()).toAbsolutePath());
  }

  static Syntax<String> reportFormat() {
    return matching("text or json", "(?i)text|json").map(text -> text.toLowerCase(Locale.ROOT));
  }

  static Syntax<String> token() {
    return matching("printable ASCII with no spaces", "[!-~]+");
  }

  static Syntax<String> origin() {
    return matching(
            "an origin such as https://standby.example.com:8443, with no path",
            "(?i)https?://[!-~&&[^/?#@]]+/?")
        .where(text -> URI.create(text).getHost() != null)
        .map(text -> text.replaceAll("/$", ""));
  }

  static Syntax<List<String>> names() {
    return new Syntax<>(
        "names with commas between",
        value ->
            isNone(value)
                ? List.of()
                : Arrays.stream(value.toString().split(","))
                    .map(String::strip)
                    .filter(name -> !name.isEmpty())
                    .toList());
  }

  /** A servlet's exact, prefix and extension patterns. A star anywhere else is surely a mistake. */
  static Syntax<List<String>> urlPatterns() {
    String part = "[!-~&&[^?#*;]]";
    String pattern = "/%1$s*|(/%1$s*)?/\\*|\\*\\.[%1$s&&[^/.]]+".formatted(part);
    return new Syntax<>(
            "servlet URL patterns with commas between, such as /poll, /updates/* or *.poll",
            names().reader)
        .where(patterns -> patterns.stream().allMatch(each -> each.matches(pattern)));
  }

  static Syntax<List<String>> signals() {
    return new Syntax<>(
            "none, or some of " + String.join(",", CATCHABLE).replace("USR2,", ""), names().reader)
        .map(
            names ->
                names.stream()
                    .map(name -> name.toUpperCase(Locale.ROOT).replaceFirst("^SIG", ""))
                    .distinct()
                    .toList())
        .where(CATCHABLE::containsAll);
  }

  static Syntax<System.Logger> logger() {
    return new Syntax<>(
        "the name of a System.Logger",
        value ->
            value instanceof System.Logger logger ? logger : System.getLogger(value.toString()));
  }

  @SuppressWarnings(
      "unchecked") // Only the builder passes objects, and its parameter has this type.
  static Syntax<Consumer<Report>> callback() {
    return new Syntax<>("a function, given to the builder", value -> (Consumer<Report>) value);
  }

  static Syntax<RejectionHandler> rejectionHandler() {
    return new Syntax<>(
        "a public class that implements io.gracefulexit.RejectionHandler and has a public constructor with no parameters",
        value ->
            value instanceof RejectionHandler handler ? handler : newHandler(value.toString()));
  }

  Syntax<Optional<T>> orNone() {
    return new Syntax<>(
        accepted, value -> isNone(value) ? Optional.empty() : Optional.of(reader.apply(value)));
  }

  private static boolean isNone(Object value) {
    return value instanceof String text && NONE.contains(text.toLowerCase(Locale.ROOT));
  }

  private static RejectionHandler newHandler(String className) {
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    try {
      return Class.forName(
              className, true, context != null ? context : Syntax.class.getClassLoader())
          .asSubclass(RejectionHandler.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new IllegalArgumentException(e);
    }
  }

  private static Syntax<Integer> digits(String accepted) {
    return matching(accepted, "[0-9]+").map(Integer::parseInt);
  }

  private static Syntax<String> matching(String accepted, String regex) {
    return new Syntax<>(accepted, Object::toString).where(text -> text.matches(regex));
  }

  private <R> Syntax<R> map(Function<T, R> next) {
    return new Syntax<>(accepted, reader.andThen(next));
  }

  private Syntax<T> where(Predicate<T> valid) {
    return map(
        value -> {
          if (!valid.test(value)) {
            throw new IllegalArgumentException("Expected " + accepted);
          }
          return value;
        });
  }
}
