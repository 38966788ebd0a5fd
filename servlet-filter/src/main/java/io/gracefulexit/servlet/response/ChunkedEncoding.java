package io.gracefulexit.servlet.response;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a streamed response chunked. Once a response says {@code Connection: close}, containers let
 * the close mark the end of the body, and a client then can't tell a cut body from a whole body.
 */
final class ChunkedEncoding {
  private static final String HEADER = "Transfer-Encoding";

  private static final Supplier<Map<String, String>> NO_TRAILERS = Map::of;

  private ChunkedEncoding() {}

  /** Whether the application has set trailers, which need chunks however short the body is. */
  static boolean hasTrailers(HttpServletResponse response) {
    Supplier<Map<String, String>> trailers = response.getTrailerFields();
    return trailers != null && !isOurs(trailers);
  }

  static boolean isOurs(@Nullable Supplier<Map<String, String>> trailers) {
    return NO_TRAILERS.equals(trailers);
  }

  static boolean isAllowed(HttpServletRequest request, int status) {
    return request.getProtocol().equals("HTTP/1.1")
        && !request.getMethod().equals("HEAD")
        && status >= HttpServletResponse.SC_OK
        && status != HttpServletResponse.SC_NO_CONTENT
        && status != HttpServletResponse.SC_RESET_CONTENT
        && status != HttpServletResponse.SC_NOT_MODIFIED;
  }

  /**
   * Asks the container for chunks. Returns false if there is nothing to {@link #withdraw} later, as
   * when the application has asked for chunks itself.
   */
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
   * Whether to ask with the {@code Transfer-Encoding} header. The standard way is to set trailers,
   * which need chunks. But Undertow ignores trailers here, and Jetty can't take them back. Tomcat
   * needs the trailers: given the header, it would send that header and a body without chunks.
   */
  private static boolean heedsHeader(HttpServletResponse response) {
    String container = response.getClass().getName();
    return container.startsWith("org.eclipse.jetty.") || container.startsWith("io.undertow.");
  }
}
