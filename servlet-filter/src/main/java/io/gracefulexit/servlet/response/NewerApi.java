package io.gracefulexit.servlet.response;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Calls the methods of Servlet 6.1, which the filter is not compiled against. */
final class NewerApi {
  private static final @Nullable Method WRITE =
      find(ServletOutputStream.class, "write", ByteBuffer.class);
  private static final @Nullable Method REDIRECT =
      find(HttpServletResponse.class, "sendRedirect", String.class, int.class, boolean.class);

  private NewerApi() {}

  static void write(ServletOutputStream out, ByteBuffer bytes) throws IOException {
    call(WRITE, out, bytes);
  }

  static void sendRedirect(
      ServletResponse response, String location, int status, boolean clearBuffer)
      throws IOException {
    call(REDIRECT, response, location, status, clearBuffer);
  }

  private static @Nullable Method find(Class<?> type, String name, Class<?>... parameters) {
    try {
      return type.getMethod(name, parameters);
    } catch (NoSuchMethodException olderApi) {
      return null;
    }
  }

  private static void call(@Nullable Method method, Object target, Object... arguments)
      throws IOException {
    if (method == null) {
      throw new NoSuchMethodError("graceful-exit: this method needs Servlet 6.1");
    }
    try {
      method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      } else if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof IOException checked ? checked : new IOException(e.getCause());
    } catch (IllegalAccessException e) {
      throw new LinkageError("graceful-exit: the Servlet API is hidden", e);
    }
  }
}
