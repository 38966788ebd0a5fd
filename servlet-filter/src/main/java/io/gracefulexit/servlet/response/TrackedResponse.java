package io.gracefulexit.servlet.response;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Tells the {@link ResponseState} of every call that can commit the response or change what it is.
 */
public final class TrackedResponse extends HttpServletResponseWrapper {
  private final ResponseState state;
  private @Nullable TrackedOutputStream stream;
  private @Nullable TrackedWriter writer;

  public TrackedResponse(HttpServletResponse response, ResponseState state) {
    super(response);
    this.state = state;
  }

  /** Wraps the response, unless a wrapper of this class is somewhere in its chain already. */
  public static HttpServletResponse around(HttpServletResponse response, ResponseState state) {
    return response instanceof TrackedResponse
            || (response instanceof ServletResponseWrapper wrapper
                && wrapper.isWrapperFor(TrackedResponse.class))
        ? response
        : new TrackedResponse(response, state);
  }

  /** The application gets the container's own response, and will send up to this many bytes. */
  public void bypass(long length) {
    state.contentLengthSet(length);
  }

  @Override
  public ServletOutputStream getOutputStream() throws IOException {
    if (state.isEndedEventStream()) {
      return takenBeforeEnd(stream);
    }
    // The container is asked each time, since only it knows when to throw or to make a new stream.
    ServletOutputStream inner = super.getOutputStream();
    state.opened(inner);
    if (stream == null || !stream.inner.equals(inner)) {
      stream = new TrackedOutputStream(inner, state);
    }
    return stream;
  }

  @Override
  public PrintWriter getWriter() throws IOException {
    if (state.isEndedEventStream()) {
      return takenBeforeEnd(writer);
    }
    PrintWriter inner = super.getWriter();
    state.opened(inner);
    if (writer == null || !writer.inner.equals(inner)) {
      writer = new TrackedWriter(inner, state);
    }
    return writer;
  }

  /** Returns the stream or writer that the application took earlier. No other can be had now. */
  private static <T> T takenBeforeEnd(@Nullable T taken) throws IOException {
    if (taken == null) {
      throw new EventStreamEndedException();
    }
    return taken;
  }

  @Override
  public void flushBuffer() throws IOException {
    state.write(
        getResponse(), WriteCall.NO_DATA, 0, 0, (inner, none, from, n) -> inner.flushBuffer());
    state.flushed();
  }

  @Override
  public @Nullable Supplier<Map<String, String>> getTrailerFields() {
    Supplier<Map<String, String>> trailers = super.getTrailerFields();
    return ChunkedEncoding.isOurs(trailers) ? null : trailers;
  }

  @Override
  public void sendError(int status) throws IOException {
    state.beforeSendError(status);
    super.sendError(status);
  }

  @Override
  public void sendError(int status, String message) throws IOException {
    state.beforeSendError(status);
    super.sendError(status, message);
  }

  @Override
  public void sendRedirect(String location) throws IOException {
    state.mayIgnoreClose();
    state.beforeCommit();
    super.sendRedirect(location);
  }

  /** On a Servlet 6.1 container, this method and the next two override those of the wrapper. */
  public void sendRedirect(String location, int status) throws IOException {
    sendRedirect(location, status, true);
  }

  public void sendRedirect(String location, boolean clearBuffer) throws IOException {
    sendRedirect(location, SC_FOUND, clearBuffer);
  }

  public void sendRedirect(String location, int status, boolean clearBuffer) throws IOException {
    state.mayIgnoreClose();
    state.beforeCommit();
    NewerApi.sendRedirect(getResponse(), location, status, clearBuffer);
  }

  @Override
  public void reset() {
    super.reset();
    state.reset();
  }

  @Override
  public void resetBuffer() {
    super.resetBuffer();
    // A container begins a forward with this call, which is the only sign of the forward here.
    state.mayIgnoreClose();
  }

  @Override
  public void setContentType(@Nullable String type) {
    super.setContentType(type);
    state.contentTypeSet(type);
  }

  @Override
  public void setContentLength(int length) {
    state.contentLengthSet(length);
    super.setContentLength(length);
  }

  @Override
  public void setContentLengthLong(long length) {
    state.contentLengthSet(length);
    super.setContentLengthLong(length);
  }

  @Override
  public void setHeader(String name, @Nullable String value) {
    state.headerSet(name, value);
    super.setHeader(name, value);
  }

  @Override
  public void addHeader(String name, @Nullable String value) {
    state.headerSet(name, value);
    super.addHeader(name, value);
  }

  @Override
  public void setIntHeader(String name, int value) {
    state.headerSet(name, Integer.toString(value));
    super.setIntHeader(name, value);
  }

  @Override
  public void addIntHeader(String name, int value) {
    state.headerSet(name, Integer.toString(value));
    super.addIntHeader(name, value);
  }
}
