package io.gracefulexit.servlet.response;

import static io.gracefulexit.servlet.response.WriteCall.NO_DATA;

import java.io.IOException;
import java.io.PrintWriter;
import org.jspecify.annotations.Nullable;

/**
 * The response's writer. It buffers nothing. A write to an event stream that the drain has ended
 * fails the way a {@link PrintWriter} does, in {@link #checkError}.
 */
final class TrackedWriter extends PrintWriter {
  final PrintWriter inner;
  private final ResponseState state;
  private boolean failed;

  TrackedWriter(PrintWriter inner, ResponseState state) {
    super(inner);
    this.inner = inner;
    this.state = state;
  }

  @Override
  public void write(int value) {
    send(NO_DATA, value, 1, (writer, none, unit, count) -> writer.write(unit));
  }

  @Override
  public void write(char[] chars, int offset, int length) {
    send(chars, offset, length, PrintWriter::write);
  }

  @Override
  public void write(String text, int offset, int length) {
    send(text, offset, length, PrintWriter::write);
  }

  /** The container chooses the line separator. All separators mean the same to an event stream. */
  @Override
  public void println() {
    send(NO_DATA, '\n', 1, (writer, none, unit, count) -> writer.println());
  }

  /** The inherited method blocks inside a monitor, which pins a virtual thread before Java 24. */
  @Override
  public void println(@Nullable String line) {
    print(line);
    println();
  }

  /** Jetty formats in the response's locale, so the container still does the formatting. */
  @Override
  public PrintWriter format(String format, @Nullable Object... arguments) {
    if (state.eventStream() != null) {
      return super.format(format, arguments);
    }
    state.beforeWrite();
    inner.format(format, arguments);
    // The length of the text is unknown: there is something to flush, and it may be large.
    state.wrote(1);
    state.awaitDelivery();
    return this;
  }

  @Override
  public void flush() {
    send(NO_DATA, 0, 0, (writer, none, offset, count) -> writer.flush());
    state.flushed();
  }

  /** The container's {@code checkError} flushes, so it is treated as a write. */
  @Override
  public boolean checkError() {
    if (state.eventStream() != null) {
      send(NO_DATA, 0, 0, (writer, none, offset, count) -> failed |= writer.checkError());
      if (failed) {
        state.writeFailed();
      }
      return failed || state.isEndedEventStream();
    }
    state.beforeWrite();
    boolean error = inner.checkError();
    if (error) {
      state.writeFailed();
    }
    return error;
  }

  @Override
  public void close() {
    if (state.beforeClose()) {
      inner.close();
      state.closed();
    }
  }

  private <D> void send(D data, int offset, int length, WriteCall<PrintWriter, D> call) {
    try {
      state.pass(inner, data, offset, length, call);
    } catch (IOException e) {
      failed = true;
    }
    state.wrote(length);
  }
}
