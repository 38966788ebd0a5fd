package io.gracefulexit.servlet;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a streamed response in chunks. Once it says {@code Connection: close}, containers let the
 * close mark the end of its body, and a client can't tell a cut one from a whole one.
 */
final class Chunks {
  private static final String HEADER = "Transfer-Encoding";

  private static final Supplier<Map<String, String>> NO_TRAILERS = Map::of;

  private Chunks() {}

  /** Whether the application has set trailers, which need chunks however short the body is. */
  static boolean hasTrailers(HttpServletResponse response) {
    Supplier<Map<String, String>> trailers = response.getTrailerFields();
    return trailers != null && !isOurs(trailers);
  }

  static boolean isOurs(@Nullable Supplier<Map<String, String>> trailers) {
    return NO_TRAILERS.equals(trailers);
  }

  static boolean areAllowed(HttpServletRequest request, int status) {
    return request.getProtocol().equals("HTTP/1.1")
        && !request.getMethod().equals("HEAD")
        && status >= HttpServletResponse.SC_OK
        && status != HttpServletResponse.SC_NO_CONTENT
        && status != HttpServletResponse.SC_RESET_CONTENT
        && status != HttpServletResponse.SC_NOT_MODIFIED;
  }

  /** Returns whether there is something to {@link #withdraw}: the application may have asked. */
  static boolean ask(HttpServletResponse response) {
    if (heedsHeader(response)) {
      if (response.containsHeader(HEADER)) {
        return false;
      }
      response.setHeader(HEADER, "chunked");
      return true;
    }
    if (response.getTrailerFields() != null) {
      return false;
    }
    try {
      response.setTrailerFields(NO_TRAILERS);
      return true;
    } catch (IllegalStateException unsupported) {
      return false;
    }
  }

  static void withdraw(HttpServletResponse response) {
    if (heedsHeader(response)) {
      response.setHeader(HEADER, null);
    } else if (isOurs(response.getTrailerFields())) {
      response.setTrailerFields(null);
    }
  }

  /**
   * Trailers need chunks, which is the standard way to ask. But Undertow ignores them here, and
   * Jetty can't take them back. Tomcat would send the header, and the body without chunks.
   */
  private static boolean heedsHeader(HttpServletResponse response) {
    String container = response.getClass().getName();
    return container.startsWith("org.eclipse.jetty.") || container.startsWith("io.undertow.");
  }
}
