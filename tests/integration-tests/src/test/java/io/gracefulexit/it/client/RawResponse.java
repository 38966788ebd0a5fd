package io.gracefulexit.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;
import java.util.Map;

/** An HTTP/1 response as it came. Header names are in lower case; repeated values are joined. */
public record RawResponse(int status, Map<String, String> headers, byte[] body) {
  public String header(String name) {
    return headers.get(name.toLowerCase(Locale.ROOT));
  }

  public String text() {
    return new String(body, UTF_8);
  }

  public boolean closes() {
    return headers.getOrDefault("connection", "").toLowerCase(Locale.ROOT).contains("close");
  }

  /** The status, the body, and "close" if it says so: "200 done a, close". */
  public String summary() {
    return status + " " + text().strip() + (closes() ? ", close" : "");
  }
}
