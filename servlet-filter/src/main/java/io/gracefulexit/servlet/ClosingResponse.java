package io.gracefulexit.servlet;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.reflect.InvocationTargetException;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Tells the {@link Output} of every call that can commit the response or change what it is. */
final class ClosingResponse extends HttpServletResponseWrapper {
  private final Output output;
  private @Nullable ClosingStream stream;
  private @Nullable ClosingWriter writer;

  ClosingResponse(HttpServletResponse response, Output output) {
    super(response);
    this.output = output;
  }

  /** Wraps the response, unless there is a wrapper in it already. */
  static HttpServletResponse around(HttpServletResponse response, Output output) {
    return response instanceof ClosingResponse
            || (response instanceof ServletResponseWrapper wrapper
                && wrapper.isWrapperFor(ClosingResponse.class))
        ? response
        : new ClosingResponse(response, output);
  }

  @Override
  public ServletOutputStream getOutputStream() throws IOException {
    if (isEndedStream()) {
      return EventStreamWriter.afterEnd(stream);
    }
    // Asked each time, since it is the container that knows when to throw or to make a new one.
    ServletOutputStream inner = super.getOutputStream();
    output.opened(inner);
    if (stream == null || !stream.wraps(inner)) {
      stream = new ClosingStream(inner, output);
    }
    return stream;
  }

  @Override
  public PrintWriter getWriter() throws IOException {
    if (isEndedStream()) {
      return EventStreamWriter.afterEnd(writer);
    }
    PrintWriter inner = super.getWriter();
    output.opened(inner);
    if (writer == null || !writer.wraps(inner)) {
      writer = new ClosingWriter(inner, output);
    }
    return writer;
  }

  /** If so, the container may have given its response to another request. */
  private boolean isEndedStream() {
    EventStreamWriter events = output.stream();
    return events != null && events.isEnded();
  }

  @Override
  public void flushBuffer() throws IOException {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      try {
        super.flushBuffer();
      } catch (IOException | RuntimeException e) {
        output.writeFailed();
        throw e;
      }
    } else {
      events.write(0, index -> 0, count -> super.flushBuffer());
    }
    output.flushed();
  }

  @Override
  public @Nullable Supplier<Map<String, String>> getTrailerFields() {
    Supplier<Map<String, String>> trailers = super.getTrailerFields();
    return Chunks.isOurs(trailers) ? null : trailers;
  }

  @Override
  public void sendError(int status) throws IOException {
    output.sendingError(status);
    super.sendError(status);
  }

  @Override
  public void sendError(int status, String message) throws IOException {
    output.sendingError(status);
    super.sendError(status, message);
  }

  @Override
  public void sendRedirect(String location) throws IOException {
    output.mayIgnoreClose();
    output.mayCommit();
    super.sendRedirect(location);
  }

  /** Overrides a method of Servlet 6.1, where there is one. So do the next two. */
  public void sendRedirect(String location, int status) throws IOException {
    sendRedirect(location, status, true);
  }

  public void sendRedirect(String location, boolean clearBuffer) throws IOException {
    sendRedirect(location, SC_FOUND, clearBuffer);
  }

  public void sendRedirect(String location, int status, boolean clearBuffer) throws IOException {
    output.mayIgnoreClose();
    output.mayCommit();
    try {
      HttpServletResponse.class
          .getMethod("sendRedirect", String.class, int.class, boolean.class)
          .invoke(getResponse(), location, status, clearBuffer);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      }
      throw e.getCause() instanceof IOException checked ? checked : new IOException(e.getCause());
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("graceful-exit: this sendRedirect needs Servlet 6.1", e);
    }
  }

  @Override
  public void reset() {
    super.reset();
    output.reset();
  }

  @Override
  public void resetBuffer() {
    super.resetBuffer();
    // A forward begins with this call.
    output.mayIgnoreClose();
  }

  @Override
  public void setContentType(@Nullable String type) {
    super.setContentType(type);
    output.type(type);
  }

  @Override
  public void setContentLength(int length) {
    output.length(length);
    super.setContentLength(length);
  }

  @Override
  public void setContentLengthLong(long length) {
    output.length(length);
    super.setContentLengthLong(length);
  }

  @Override
  public void setHeader(String name, @Nullable String value) {
    output.header(name, value);
    super.setHeader(name, value);
  }

  @Override
  public void addHeader(String name, @Nullable String value) {
    output.header(name, value);
    super.addHeader(name, value);
  }

  @Override
  public void setIntHeader(String name, int value) {
    output.header(name, Integer.toString(value));
    super.setIntHeader(name, value);
  }

  @Override
  public void addIntHeader(String name, int value) {
    output.header(name, Integer.toString(value));
    super.addIntHeader(name, value);
  }
}
