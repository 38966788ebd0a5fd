package io.gracefulexit.servlet;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The response's stream. It buffers nothing, and adds no lock unless it carries events. */
final class ClosingStream extends ServletOutputStream {
  private final ServletOutputStream inner;
  private final Output output;

  ClosingStream(ServletOutputStream inner, Output output) {
    this.inner = inner;
    this.output = output;
  }

  boolean wraps(ServletOutputStream stream) {
    return inner.equals(stream);
  }

  @Override
  public void write(int value) throws IOException {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      try {
        inner.write(value);
      } catch (IOException | RuntimeException e) {
        output.writeFailed();
        throw e;
      }
    } else {
      events.write(1, index -> value & 0xff, count -> inner.write(value));
    }
    output.wrote(1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      try {
        inner.write(bytes, offset, length);
      } catch (IOException | RuntimeException e) {
        output.writeFailed();
        throw e;
      }
    } else {
      Objects.checkFromIndexSize(offset, length, bytes.length);
      events.write(
          length, index -> bytes[offset + index], count -> inner.write(bytes, offset, count));
    }
    output.wrote(length);
  }

  /** Containers differ in how they encode it, so it stays theirs to do. */
  @Override
  public void print(@Nullable String value) throws IOException {
    String text = String.valueOf(value);
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      try {
        inner.print(text);
      } catch (IOException | RuntimeException e) {
        output.writeFailed();
        throw e;
      }
    } else {
      events.write(text.length(), text::charAt, count -> inner.print(text.substring(0, count)));
    }
    output.wrote(text.length());
  }

  @Override
  public void flush() throws IOException {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      try {
        inner.flush();
      } catch (IOException | RuntimeException e) {
        output.writeFailed();
        throw e;
      }
    } else {
      events.write(0, index -> 0, count -> inner.flush());
    }
    output.flushed();
  }

  @Override
  public void close() throws IOException {
    EventStreamWriter events = output.stream();
    if (events == null || events.yieldToClose()) {
      output.mayCommit();
      inner.close();
      output.closed();
    }
  }

  @Override
  public boolean isReady() {
    EventStreamWriter events = output.stream();
    // Ready, so that the application goes on to the write that tells it of the end.
    return (events != null && events.isEnded()) || inner.isReady();
  }

  @Override
  public void setWriteListener(WriteListener listener) {
    Objects.requireNonNull(listener, "listener");
    output.usesListener(inner);
    inner.setWriteListener(
        new WriteListener() {
          @Override
          public void onWritePossible() throws IOException {
            EventStreamWriter events = output.stream();
            if (events != null) {
              events.endIfQuiet();
            }
            try {
              listener.onWritePossible();
            } catch (IOException e) {
              if (!EventStreamWriter.isEnd(e)) {
                throw e;
              }
            }
          }

          @Override
          public void onError(Throwable failure) {
            output.writeFailed();
            listener.onError(failure);
          }
        });
  }
}
