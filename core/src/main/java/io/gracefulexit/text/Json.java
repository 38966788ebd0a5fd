package io.gracefulexit.text;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes values as JSON in ASCII. A record becomes an object, and a duration its milliseconds. */
public final class Json {
  private Json() {}

  public static String of(@Nullable Object value) {
    Object plain = RecordCodec.flatten(value);
    if (plain instanceof Map<?, ?> map) {
      StringJoiner object = new StringJoiner(",", "{", "}");
      map.forEach((key, member) -> object.add(quote(key.toString()) + ":" + of(member)));
      return object.toString();
    }
    if (plain instanceof List<?> list) {
      return list.stream().map(Json::of).collect(Collectors.joining(",", "[", "]"));
    }
    if (plain instanceof Duration duration) {
      return Long.toString(duration.toMillis());
    }
    return plain instanceof String text ? quote(text) : String.valueOf(plain);
  }

  /** The record's JSON before it is written, for another library to write. */
  public static Map<?, ?> fieldsOf(Record value) {
    return (Map<?, ?>) Objects.requireNonNull(inMillis(RecordCodec.flatten(value)));
  }

  private static @Nullable Object inMillis(@Nullable Object plain) {
    if (plain instanceof Map<?, ?> map) {
      Map<Object, @Nullable Object> fields = new LinkedHashMap<>();
      map.forEach((key, member) -> fields.put(key, inMillis(member)));
      return fields;
    }
    if (plain instanceof List<?> list) {
      return list.stream().map(Json::inMillis).toList();
    }
    return plain instanceof Duration duration ? (Object) duration.toMillis() : plain;
  }

  private static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '"' || c == '\\') {
        quoted.append('\\').append(c);
      } else if (c < ' ' || c > '~' || c == '<') {
        quoted.append(Printable.escape(c));
      } else {
        quoted.append(c);
      }
    }
    return quoted.append('"').toString();
  }
}
