package io.gracefulexit.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.Rejection;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.RejectionHandler.Request;
import io.gracefulexit.options.Durations;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Json;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Builds the response to a rejected request. */
public final class Rejections {
  private static final Set<String> FRAMING =
      Set.of("connection", "content-length", "keep-alive", "transfer-encoding", "upgrade");
  private static final String PROBLEM =
      "{\"title\":\"Shutting down\",\"status\":%s,\"detail\":%s}\n";
  private static final String PAGE =
      "<!DOCTYPE html>\n<html lang=\"en\"><title>Shutting down</title><p>%s</p></html>\n";

  private final Options options;
  private final Consumer<String> warn;

  public Rejections(Options options, Consumer<String> warn) {
    this.options = options;
    this.warn = warn;
  }

  /** With {@code errorDuringExit} off this is the bare status, for a host that can't just close. */
  public Reply replyTo(Request request) {
    Optional<RejectionHandler> handler = options.get(Option.REJECTION_HANDLER);
    if (handler.isPresent()) {
      try {
        Rejection custom = handler.get().reject(request);
        Map<String, String> headers = new LinkedHashMap<>(custom.headers());
        headers.keySet().removeIf(name -> FRAMING.contains(name.toLowerCase(Locale.ROOT)));
        return new Reply(custom.status(), headers, custom.body());
      } catch (Throwable e) {
        warn.accept("The rejectionHandler threw " + e + "; sending the default rejection");
      }
    }
    Optional<String> origin = options.get(Option.REJECTION_REDIRECT);
    if (origin.isPresent()) {
      // No Retry-After: on a redirect it would ask the client to wait before following.
      return message(307, request).with("Location", origin.get() + target(request));
    }
    int status = options.get(Option.REJECTION_STATUS);
    Reply reply =
        options.get(Option.ERROR_DURING_EXIT)
            ? message(status, request)
            : new Reply(status, Map.of(), "");
    return reply.with(
        "Retry-After", Long.toString(Durations.wholeSeconds(options.get(Option.RETRY_AFTER))));
  }

  private Reply message(int status, Request request) {
    String message = options.get(Option.REJECTION_MESSAGE);
    return switch (BodyFormat.preferredBy(request.header("Accept"))) {
      case TEXT -> Reply.text(status, message);
      case JSON ->
          Reply.of(status, "application/problem+json", PROBLEM.formatted(status, Json.of(message)));
      case HTML -> Reply.of(status, "text/html;charset=utf-8", PAGE.formatted(html(message)));
    };
  }

  private static String html(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }

  /** Begins with a slash whatever the client sent, so that it can't extend the origin's host. */
  private static String target(Request request) {
    String query = request.query();
    String raw =
        (request.path().startsWith("/") ? request.path() : "/")
            + (query == null ? "" : "?" + query);
    StringBuilder target = new StringBuilder();
    for (byte b : raw.getBytes(UTF_8)) {
      if (b > ' ' && b <= '~') {
        target.append((char) b);
      } else {
        target.append('%').append(HexFormat.of().withUpperCase().toHexDigits(b));
      }
    }
    return target.toString();
  }
}
