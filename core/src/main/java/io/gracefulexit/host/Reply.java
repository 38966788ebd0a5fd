package io.gracefulexit.host;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A response that this library sends in the application's place. The host adds the length and, on
 * HTTP/1, closes the connection if its gate says so.
 */
public record Reply(int status, Map<String, String> headers, String body) {
  static final String TEXT = "text/plain;charset=utf-8";

  /** The answer to a readiness probe, which passes if there is no reason against it. */
  public static Reply toProbe(@Nullable String whyNotReady) {
    return whyNotReady == null ? text(200, "ready") : text(503, "not ready: " + whyNotReady);
  }

  public static Reply text(int status, String line) {
    return of(status, TEXT, line + "\n");
  }

  public static Reply of(int status, String contentType, String body) {
    return new Reply(
        status, Map.of("Content-Type", contentType, "Cache-Control", "no-store"), body);
  }

  public Reply with(String header, String value) {
    Map<String, String> more = new LinkedHashMap<>(headers);
    more.put(header, value);
    return new Reply(status, more, body);
  }
}
