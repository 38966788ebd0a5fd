package io.gracefulexit.servlet;

import io.gracefulexit.eventstream.EventStream;
import java.io.IOException;
import java.time.Duration;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Ends a {@code text/event-stream} response between two events. A blocking one is closed by its own
 * thread, at a write. An async one is completed, which any thread may do while no write is going
 * on.
 */
final class EventStreamWriter {
  private static final int MOST_CAUSES = 16;

  private final Exchange exchange;
  private final EventStream events;

  /** Sends the first units, bytes or characters, of what the application is writing. */
  interface Write {
    void send(int count) throws IOException;
  }

  /**
   * @param begun whether something was written before the response became an event stream
   */
  EventStreamWriter(Exchange exchange, boolean begun) {
    this.exchange = exchange;
    this.events = new EventStream(exchange.attachment(), begun, this::endIfQuiet);
  }

  /** Whether the failure comes from a write to a stream that the drain has ended. */
  static boolean isEnd(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MOST_CAUSES; depth++) {
      if (cause instanceof EndedException) {
        return true;
      }
      cause = cause.getCause();
    }
    return false;
  }

  /** Returns the stream or writer that was taken before the end. No other can be had now. */
  static <T> T afterEnd(@Nullable T taken) throws IOException {
    if (taken == null) {
      throw new EndedException();
    }
    return taken;
  }

  boolean isEnded() {
    return events.isEnded();
  }

  /** The application wants to close it. Returns false if the drain has done so already. */
  boolean yieldToClose() {
    return events.cancel();
  }

  /** The response has become something else. */
  void cancel() {
    events.cancel();
  }

  void scheduleEnd(Duration soonest) {
    events.scheduleEnd(soonest);
  }

  /** Safe from any thread. */
  void endIfQuiet() {
    TrackedAsync async = exchange.suspended();
    if (async != null && !exchange.isInsideFilter() && claimEnd()) {
      async.endStream();
    }
  }

  /**
   * Passes on a write, or a flush if the length is 0. Once the end is due, it stops at the last
   * boundary that the write has, and fails if that left anything out.
   */
  void write(int length, IntUnaryOperator unitAt, Write write) throws IOException {
    int count = events.beginWrite(length, unitAt);
    if (count == EventStream.REFUSED) {
      throw new EndedException();
    }
    try {
      if (count > 0 || length == 0) {
        exchange.output().mayStream();
        write.send(count);
      }
    } finally {
      events.endWrite();
    }
    if (claimEnd()) {
      end();
    }
    if (count < length) {
      throw new EndedException();
    }
  }

  private boolean claimEnd() {
    return events.claimEnd(this::hasNoPendingWrite);
  }

  /** Jetty aborts a response that is completed while a non-blocking write is pending. */
  private boolean hasNoPendingWrite() {
    try {
      return exchange.output().isReady();
    } catch (IllegalStateException completedMeanwhile) {
      return false;
    }
  }

  private void end() throws IOException {
    TrackedAsync async = exchange.suspended();
    if (async != null) {
      async.endStream();
    } else {
      exchange.output().close();
      exchange.streamClosed();
    }
  }

  private static final class EndedException extends IOException {
    private static final long serialVersionUID = 1L;

    EndedException() {
      super("graceful-exit: the event stream was ended, because the server is shutting down");
    }
  }
}
