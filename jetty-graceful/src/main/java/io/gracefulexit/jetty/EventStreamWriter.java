package io.gracefulexit.jetty;

import io.gracefulexit.eventstream.EventStream;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Passes on the writes of an {@link EventStream}, and sends its last chunk. Jetty allows one write
 * at a time, so the end waits for the application's write, and fails all that follow.
 */
final class EventStreamWriter {
  private final HttpStream stream;
  private final MetaData.Request request;
  private final Consumer<CompletableFuture<?>> onEnded;

  final EventStream events;

  /** {@link TrackedStream} completes this if the request's handler returns after the commit. */
  final CompletableFuture<Void> handlerReturned = new CompletableFuture<>();

  /**
   * Completes when the drain's last chunk is out. If a write of the application failed before that,
   * Jetty would drop the chunk.
   */
  private final Callback.Completable end = new Callback.Completable();

  /** Makes the whole response while the application has sent nothing, or is null. */
  private final @Nullable Function<EventStream, Answer> answer;

  /** Whether the head has been passed on. Until then, a last chunk would overtake it. */
  private volatile boolean committed;

  /** What is sent in the application's place. */
  record Answer(MetaData.Response head, ByteBuffer body) {}

  /**
   * @param newStream gets the task that tries to end the stream
   * @param onEnded gets what completes once the application knows that its last write succeeded
   */
  EventStreamWriter(
      HttpStream stream,
      MetaData.Request request,
      Function<Runnable, EventStream> newStream,
      @Nullable Function<EventStream, Answer> answer,
      Consumer<CompletableFuture<?>> onEnded) {
    this.stream = stream;
    this.request = request;
    this.answer = answer;
    this.onEnded = onEnded;
    this.events = newStream.apply(() -> endIfDue(CompletableFuture.completedFuture(null)));
  }

  void send(
      MetaData.@Nullable Response response,
      boolean last,
      @Nullable ByteBuffer content,
      Callback callback) {
    if (last) {
      if (events.cancel()) {
        stream.send(request, response, true, content, callback);
      } else {
        refuse(BufferUtil.isEmpty(content), callback);
      }
      return;
    }
    ByteBuffer all = content == null ? BufferUtil.EMPTY_BUFFER : content;
    int count = events.beginWrite(all.remaining(), index -> all.get(all.position() + index));
    if (count == EventStream.REFUSED) {
      refuse(false, callback);
      return;
    }
    ByteBuffer allowed =
        count == all.remaining() ? content : all.duplicate().limit(all.position() + count);
    stream.send(request, response, false, allowed, new Written(all, callback));
    if (response != null) {
      committed = true;
    }
  }

  /** An application that only closes the response has lost nothing. */
  private void refuse(boolean onlyCloses, Callback callback) {
    end.whenComplete(
        (result, failure) -> {
          if (onlyCloses) {
            callback.succeeded();
          } else {
            callback.failed(ended());
          }
        });
  }

  /** The type is the one that Jetty uses for a client that has left. */
  static EofException ended() {
    return new EofException("The server is shutting down, and has ended this event stream");
  }

  /** The application is done with the response, and Jetty may give the stream to the next one. */
  void completed() {
    events.cancel();
  }

  private void endIfDue(CompletableFuture<?> lastWriteReported) {
    if (!events.claimEnd(() -> committed || answer != null)) {
      return;
    }
    Callback sent = Callback.from(() -> onEnded.accept(lastWriteReported), end);
    if (answer == null) {
      stream.send(request, null, true, null, sent);
    } else {
      Answer whole = answer.apply(events);
      stream.send(request, whole.head(), true, whole.body(), sent);
    }
  }

  /**
   * The callback of a write. It ends a stream that is due before the application can write again.
   */
  private final class Written extends Callback.Nested {
    private final ByteBuffer content;

    Written(ByteBuffer content, Callback callback) {
      super(callback);
      this.content = content;
    }

    @Override
    public void succeeded() {
      if (content.hasRemaining()) {
        // The write was cut at the end of an event, and Jetty expects a write to use up its buffer.
        content.position(content.limit());
      }
      events.endWrite();
      CompletableFuture<Void> reported = new CompletableFuture<>();
      endIfDue(reported);
      super.succeeded();
      reported.complete(null);
    }
  }
}
