package io.gracefulexit.wire;

import java.util.Locale;
import java.util.Map;

/** The head of a response. Header names are in lower case, and repeated values are joined. */
public record ResponseHead(String version, int status, Map<String, String> headers) {
  /** Whether the header has this word, in any case. */
  public boolean has(String header, String word) {
    return headers.getOrDefault(header, "").toLowerCase(Locale.ROOT).contains(word);
  }

  /** Whether only the end of its HTTP/1 connection ends the body, so that a cut does not show. */
  public boolean endsByClose() {
    return hasBody() && !isChunked() && !headers.containsKey("content-length");
  }

  /** Whether its HTTP/1 connection may carry another request. */
  public boolean keepsAlive() {
    return !endsByClose()
        && !has("connection", "close")
        && (!version.equals("HTTP/1.0") || has("connection", "keep-alive"));
  }

  boolean hasBody() {
    return status >= 200 && status != 204 && status != 304;
  }

  boolean isChunked() {
    return has("transfer-encoding", "chunked");
  }
}
