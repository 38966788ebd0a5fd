package io.gracefulexit.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import io.gracefulexit.host.Reply;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Who may use the admin port, and with how large a request. */
final class Guard {
  private static final int MOST_HEAD_BYTES = 8192;
  private static final int MOST_BODY_BYTES = 1024;
  private static final String BEARER = "Bearer ";

  /** Any other Host means that a web page has pointed its own domain at this machine. */
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(localhost|127\\.0\\.0\\.1|\\[::1]|\\[0:0:0:0:0:0:0:1])(:[0-9]+)?");

  private final @Nullable String token;

  Guard(@Nullable String token) {
    this.token = token;
  }

  /** Reads the body, and returns why the request is refused, or null. */
  @Nullable Reply refusal(HttpExchange exchange, boolean needsToken) throws IOException {
    Headers headers = exchange.getRequestHeaders();
    if (headBytes(exchange) > MOST_HEAD_BYTES) {
      return Reply.text(431, "A request's head may have " + MOST_HEAD_BYTES + " bytes.");
    }
    if (exchange.getRequestBody().readNBytes(MOST_BODY_BYTES + 1).length > MOST_BODY_BYTES) {
      return Reply.text(413, "A request's body may have " + MOST_BODY_BYTES + " bytes.");
    }
    if (headers.containsKey("Origin")) {
      return Reply.text(403, "Requests from web pages are refused.");
    }
    if (!headers.getOrDefault("Host", List.of()).stream().allMatch(LOOPBACK.asMatchPredicate())) {
      return Reply.text(403, "The Host must be localhost, 127.0.0.1 or [::1].");
    }
    if (needsToken && !hasToken(headers.getFirst("Authorization"))) {
      return Reply.text(401, "Send the adminToken as a bearer token.")
          .with("WWW-Authenticate", "Bearer");
    }
    return null;
  }

  private boolean hasToken(@Nullable String authorization) {
    if (token == null) {
      return true;
    }
    if (authorization == null
        || !authorization.regionMatches(true, 0, BEARER, 0, BEARER.length())) {
      return false;
    }
    // The time that this takes depends only on the length of its first argument.
    return MessageDigest.isEqual(
        authorization.substring(BEARER.length()).strip().getBytes(UTF_8), token.getBytes(UTF_8));
  }

  private static long headBytes(HttpExchange exchange) {
    long bytes = exchange.getRequestURI().toString().length();
    for (Map.Entry<String, List<String>> header : exchange.getRequestHeaders().entrySet()) {
      for (String value : header.getValue()) {
        bytes += header.getKey().length() + value.length() + ": \r\n".length();
      }
    }
    return bytes;
  }
}
