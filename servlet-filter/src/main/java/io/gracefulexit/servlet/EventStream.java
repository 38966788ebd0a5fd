package io.gracefulexit.servlet;

import io.gracefulexit.host.EventBoundary;
import java.io.IOException;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Ends a {@code text/event-stream} response between two events. A blocking one is closed by its own
 * thread, at a write. An async one is completed, which any thread may do while no write is going
 * on.
 */
final class EventStream {
  private static final int MOST_CAUSES = 16;

  private final Exchange exchange;
  private final EventBoundary boundary = new EventBoundary();
  private int writers;
  private boolean due;
  private boolean truncated;
  private boolean ended;
  private boolean cancelled;

  /** Sends the first units, bytes or characters, of what the application is writing. */
  interface Write {
    void send(int count) throws IOException;
  }

  /**
   * @param begun whether something was written before the response became an event stream
   */
  EventStream(Exchange exchange, boolean begun) {
    this.exchange = exchange;
    if (begun) {
      // It went by unseen, so take it for the start of an event.
      boundary.accept('?');
    }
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

  synchronized boolean isEnded() {
    return ended;
  }

  /** The application wants to close it. Returns false if the drain has done so already. */
  synchronized boolean yieldToClose() {
    cancelled = true;
    return !ended;
  }

  /** The response has become something else. */
  synchronized void cancel() {
    cancelled = true;
  }

  void endSoon() {
    synchronized (this) {
      due = true;
    }
    endIfQuiet();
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
    int count = admit(length, unitAt);
    try {
      if (count > 0 || length == 0) {
        exchange.output().mayStream();
        write.send(count);
      }
    } finally {
      synchronized (this) {
        writers--;
      }
    }
    if (claimEnd()) {
      end();
    }
    if (count < length) {
      throw new EndedException();
    }
  }

  private synchronized int admit(int length, IntUnaryOperator unitAt) throws EndedException {
    if (ended || truncated) {
      throw new EndedException();
    }
    int lastBoundary = boundary.isBetweenEvents() ? 0 : -1;
    for (int i = 0; i < length; i++) {
      boundary.accept(unitAt.applyAsInt(i));
      if (boundary.isBetweenEvents()) {
        lastBoundary = i + 1;
      }
    }
    writers++;
    if (!due || cancelled || lastBoundary < 0 || lastBoundary == length) {
      return length;
    }
    truncated = true;
    return lastBoundary;
  }

  /** Jetty aborts a response that is completed while a non-blocking write is pending. */
  private synchronized boolean claimEnd() {
    if (!due || ended || cancelled || writers > 0 || !(truncated || boundary.isBetweenEvents())) {
      return false;
    }
    try {
      ended = exchange.output().isReady();
    } catch (IllegalStateException completedMeanwhile) {
      return false;
    }
    return ended;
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
