package io.gracefulexit.servlet;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Objects;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The response's writer. It buffers nothing. A write to an event stream that was ended fails the
 * way a {@link PrintWriter} does, in {@link #checkError}.
 */
final class ClosingWriter extends PrintWriter {
  private final PrintWriter inner;
  private final Output output;
  private boolean failed;

  ClosingWriter(PrintWriter inner, Output output) {
    super(inner);
    this.inner = inner;
    this.output = output;
  }

  boolean wraps(PrintWriter writer) {
    return inner.equals(writer);
  }

  @Override
  public void write(int value) {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      inner.write(value);
    } else {
      send(events, 1, index -> value, count -> inner.write(value));
    }
    output.wrote(1);
  }

  @Override
  public void write(char[] chars, int offset, int length) {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      inner.write(chars, offset, length);
    } else {
      Objects.checkFromIndexSize(offset, length, chars.length);
      send(
          events,
          length,
          index -> chars[offset + index],
          count -> inner.write(chars, offset, count));
    }
    output.wrote(length);
  }

  @Override
  public void write(String text, int offset, int length) {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      inner.write(text, offset, length);
    } else {
      Objects.checkFromIndexSize(offset, length, text.length());
      send(
          events,
          length,
          index -> text.charAt(offset + index),
          count -> inner.write(text, offset, count));
    }
    output.wrote(length);
  }

  /** The container chooses the line's end. To an event stream, all of them mean the same. */
  @Override
  public void println() {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      inner.println();
    } else {
      send(events, 1, index -> '\n', count -> inner.println());
    }
    output.wrote(1);
  }

  /** The inherited one blocks inside a monitor, which pins a virtual thread before Java 24. */
  @Override
  public void println(@Nullable String line) {
    print(line);
    println();
  }

  /** Jetty formats in the response's locale, so this stays the container's to do. */
  @Override
  public PrintWriter format(String format, @Nullable Object... arguments) {
    if (output.stream() != null) {
      return super.format(format, arguments);
    }
    output.mayStream();
    inner.format(format, arguments);
    // How much is unknown, but there is something to flush.
    output.wrote(1);
    output.mayBeLarge();
    return this;
  }

  @Override
  public void flush() {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      inner.flush();
    } else {
      send(events, 0, index -> 0, count -> inner.flush());
    }
    output.flushed();
  }

  @Override
  public boolean checkError() {
    EventStreamWriter events = output.stream();
    if (events == null) {
      output.mayStream();
      boolean error = inner.checkError();
      if (error) {
        output.writeFailed();
      }
      return error;
    }
    // It flushes, so it counts as a write.
    send(events, 0, index -> 0, count -> failed |= inner.checkError());
    return failed || events.isEnded();
  }

  @Override
  public void close() {
    EventStreamWriter events = output.stream();
    if (events == null || events.yieldToClose()) {
      output.mayCommit();
      inner.close();
      output.closed();
    }
  }

  private void send(
      EventStreamWriter events,
      int length,
      IntUnaryOperator charAt,
      EventStreamWriter.Write write) {
    try {
      events.write(length, charAt, write);
    } catch (IOException e) {
      failed = true;
    }
  }
}
