package io.gracefulexit.servlet.response;

import static io.gracefulexit.servlet.response.WriteCall.NO_DATA;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The response's stream. It buffers nothing, and adds no lock unless it carries events. */
final class TrackedOutputStream extends ServletOutputStream {
  final ServletOutputStream inner;
  private final ResponseState state;

  TrackedOutputStream(ServletOutputStream inner, ResponseState state) {
    this.inner = inner;
    this.state = state;
  }

  @Override
  public void write(int value) throws IOException {
    state.write(inner, NO_DATA, value & 0xff, 1, (out, none, unit, count) -> out.write(unit));
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    state.write(inner, bytes, offset, length, ServletOutputStream::write);
  }

  /** On a Servlet 6.1 container, this overrides a method that would copy the whole buffer. */
  public void write(ByteBuffer bytes) throws IOException {
    state.write(inner, bytes, bytes.position(), bytes.remaining(), TrackedOutputStream::send);
  }

  /** The container gets the application's own buffer if it can, and may go on using it. */
  private static void send(ServletOutputStream out, ByteBuffer bytes, int offset, int count)
      throws IOException {
    NewerApi.write(out, count == bytes.remaining() ? bytes : bytes.slice(offset, count));
  }

  /** Containers differ in how they encode printed text, so the container still does that. */
  @Override
  public void print(@Nullable String value) throws IOException {
    String text = String.valueOf(value);
    state.write(
        inner, text, 0, text.length(), (out, all, from, n) -> out.print(all.substring(0, n)));
  }

  @Override
  public void flush() throws IOException {
    state.write(inner, NO_DATA, 0, 0, (out, none, offset, count) -> out.flush());
    state.flushed();
  }

  @Override
  public void close() throws IOException {
    if (state.beforeClose()) {
      inner.close();
      state.closed();
    }
  }

  /** An ended event stream is ready, so that the application goes on to the write that fails. */
  @Override
  public boolean isReady() {
    return state.isEndedEventStream() || inner.isReady();
  }

  @Override
  public void setWriteListener(WriteListener listener) {
    Objects.requireNonNull(listener, "listener");
    state.becameNonBlocking(inner);
    inner.setWriteListener(
        new WriteListener() {
          @Override
          public void onWritePossible() throws IOException {
            state.owner.endEventStreamIfIdle();
            try {
              listener.onWritePossible();
            } catch (IOException e) {
              if (!EventStreamEndedException.caused(e)) {
                throw e;
              }
            }
          }

          @Override
          public void onError(Throwable failure) {
            state.owner.applicationKnowsOfEnd();
            listener.onError(failure);
          }
        });
  }
}
