package io.gracefulexit.jetty;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import org.eclipse.jetty.http.HttpParser;
import org.eclipse.jetty.io.Connection;
import org.jspecify.annotations.Nullable;

/** The two things about HTTP that Jetty's public API doesn't offer. Both are for a drain. */
final class JettyInternals {
  private JettyInternals() {}

  /**
   * Whether an HTTP/1 connection has read a part or all of a request that no handler has seen.
   * Where the parser can't be reached, the connection counts as idle: the request is lost, but has
   * never run.
   */
  static boolean isParsingRequest(Connection connection) {
    HttpParser parser = parserOf(connection);
    return parser != null && !parser.isStart() && !parser.isTerminated();
  }

  /** Whether this is an HTTP/1 connection that has parsed nothing of its next request. */
  static boolean isBetweenRequests(Connection connection) {
    HttpParser parser = parserOf(connection);
    return parser != null && parser.isStart();
  }

  private static @Nullable HttpParser parserOf(Connection connection) {
    try {
      Object parser = connection.getClass().getMethod("getParser").invoke(connection);
      return parser instanceof HttpParser http ? http : null;
    } catch (ReflectiveOperationException notHttp1) {
      return null;
    }
  }

  /**
   * Adds one to an HTTP/2 session's count of streams, and returns what takes it off again. Where
   * the count can't be reached, nothing is added or taken off.
   */
  static <T> Runnable countAsStream(Class<T> sessionType, T session) {
    try {
      Field field = sessionType.getDeclaredField("streamsState");
      field.setAccessible(true);
      Object state = field.get(session);
      Method created = field.getType().getDeclaredMethod("onStreamCreated");
      Method destroyed = field.getType().getDeclaredMethod("onStreamDestroyed");
      created.setAccessible(true);
      destroyed.setAccessible(true);
      created.invoke(state);
      return () -> {
        try {
          destroyed.invoke(state);
        } catch (ReflectiveOperationException closeFailed) {
          // The end of the window closes the connection instead.
        }
      };
    } catch (ReflectiveOperationException | RuntimeException hidden) {
      return () -> {};
    }
  }
}
