package io.gracefulexit.tomcat;

import io.gracefulexit.eventstream.EventStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.apache.coyote.ActionCode;
import org.apache.coyote.Response;

/**
 * Passes on the writes of an {@link EventStream}, and ends it. A blocking stream gets its last
 * chunk from this class, between two of the application's writes, and the writes that follow fail.
 * A non-blocking stream is completed, so that Tomcat sends what is pending and then the last chunk.
 */
final class EventStreamWriter {
  private final TomcatRequest request;
  private final ProcessorHook hook;
  private final Response response;
  private final TomcatConnector connector;
  private final EventStream events;

  /** Completes once the end has been made, with whether Tomcat is left to send the last chunk. */
  private final CompletableFuture<Boolean> end = new CompletableFuture<>();

  private volatile boolean committed;

  EventStreamWriter(TomcatRequest request, ProcessorHook hook, Response response) {
    this.request = request;
    this.hook = hook;
    this.response = response;
    this.connector = request.connection.owner;
    this.events =
        new EventStream(
            connector.attachment(), false, () -> connector.writers().execute(this::endIfDue));
  }

  void committed() {
    committed = true;
    if (connector.isEndingStreams()) {
      endSoon();
    }
  }

  /** Until the head has been passed on, the end would overtake it. The commit then calls again. */
  void endSoon() {
    if (committed) {
      events.scheduleEnd(Duration.ZERO);
    }
  }

  boolean isEnded() {
    return events.isEnded();
  }

  int write(ByteBuffer chunk) throws IOException {
    int length = chunk.remaining();
    int count = events.beginWrite(length, index -> chunk.get(chunk.position() + index));
    if (count != EventStream.REFUSED) {
      try {
        hook.output.doWrite(chunk.duplicate().limit(chunk.position() + count));
      } finally {
        events.endWrite();
      }
      endIfDue();
    }
    // Tomcat would take a failure in a write listener for a broken response, and cut it.
    if (count < length && response.getWriteListener() == null && !(isEnded() && end.join())) {
      throw ended();
    }
    chunk.position(chunk.limit());
    return length;
  }

  void flushOrClose(ActionCode code) {
    if (code == ActionCode.CLOSE) {
      if (events.cancel() || end.join()) {
        hook.processor.action(code, response);
      }
    } else if (events.beginWrite(0, index -> 0) != EventStream.REFUSED) {
      try {
        hook.processor.action(code, response);
      } finally {
        events.endWrite();
      }
      endIfDue();
    }
  }

  /**
   * Tomcat is about to give the response to another request, so an end that has begun is awaited.
   */
  void completed() {
    if (!events.cancel()) {
      end.join();
    }
  }

  private void endIfDue() {
    if (!events.claimEnd(() -> true)) {
      return;
    }
    boolean nonBlocking = response.getWriteListener() != null;
    try {
      hook.processor.action(nonBlocking ? ActionCode.ASYNC_COMPLETE : ActionCode.CLOSE, response);
      if (!nonBlocking) {
        request.eventStreamEnded(ended());
      }
    } catch (IllegalStateException completedMeanwhile) {
      // The application or a timeout got there first.
    } finally {
      end.complete(nonBlocking);
    }
  }

  private static IOException ended() {
    return new IOException("The server is shutting down, and has ended this event stream");
  }
}
