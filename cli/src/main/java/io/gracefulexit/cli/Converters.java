package io.gracefulexit.cli;

import io.gracefulexit.cli.client.Target;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of flags, and refuses a bad one before anything is started. */
final class Converters {
  private static final String TOKEN = "[-!#$%&'*+.^_`|~0-9A-Za-z]+";

  private Converters() {}

  static final class HttpUrl implements ITypeConverter<Target> {
    @Override
    public Target convert(String text) {
      return target(text, List.of("http", "https"));
    }
  }

  static final class WebSocketUrl implements ITypeConverter<Target> {
    @Override
    public Target convert(String text) {
      return target(text, List.of("ws", "wss", "http", "https"));
    }
  }

  /** A bare number is refused: it means seconds to Kubernetes, and milliseconds to our options. */
  static final class Time implements ITypeConverter<Duration> {
    private static final Pattern FORM =
        Pattern.compile("(?:(\\d{1,6})m)?(?:(\\d{1,6}(?:\\.\\d{1,3})?)s)?(?:(\\d{1,9})ms)?");

    @Override
    public Duration convert(String text) {
      Matcher parts = FORM.matcher(text);
      if (parts.matches()) {
        Duration time =
            Duration.ofMillis(
                Math.round(part(parts, 1) * 60_000 + part(parts, 2) * 1000 + part(parts, 3)));
        if (!time.isZero() && time.compareTo(Duration.ofHours(1)) <= 0) {
          return time;
        }
      }
      throw new TypeConversionException(
          "'" + text + "' is not a time from 1ms to 60m, such as 500ms, 2.5s or 2m10s");
    }

    private static double part(Matcher parts, int group) {
      return parts.group(group) == null ? 0 : Double.parseDouble(parts.group(group));
    }
  }

  static final class Method implements ITypeConverter<String> {
    @Override
    public String convert(String text) {
      if (!text.matches(TOKEN)) {
        throw new TypeConversionException("'" + text + "' is not an HTTP method");
      }
      return text;
    }
  }

  /** A bad header is not quoted, since it may hold a secret. */
  static final class Header implements ITypeConverter<String> {
    @Override
    public String convert(String text) {
      if (!text.matches(TOKEN + ":[^\\r\\n\\x00]*")) {
        throw new TypeConversionException("a header is one line in the form 'Name: value'");
      }
      if (text.matches("(?is)(Content-Length|Transfer-Encoding):.*")) {
        throw new TypeConversionException("the length of the body is set from --body");
      }
      return text;
    }
  }

  private static Target target(String text, List<String> schemes) {
    try {
      return Target.parse(text, schemes);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }
}
