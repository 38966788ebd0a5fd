package io.gracefulexit.jetty;

import io.gracefulexit.host.EventBoundary;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Ends a {@code text/event-stream} response between two events, with a proper last chunk. Jetty
 * allows one write at a time, so the end waits for the application's, and fails all that follow.
 */
final class EventStream {
  private final HttpStream stream;
  private final Port port;
  private final Consumer<CompletableFuture<?>> onEnded;
  private final EventBoundary boundary = new EventBoundary();
  private final CompletableFuture<Void> handlerReturned = new CompletableFuture<>();
  private MetaData.@Nullable Request head;
  private boolean writing = true;
  private boolean scheduled;
  private boolean due;
  private boolean cutShort;
  private boolean over;

  /** Completes when our last chunk is out. A failure before that would make Jetty drop it. */
  private Callback.@Nullable Completable end;

  /**
   * @param onEnded gets what completes once the application knows that its last write succeeded
   */
  EventStream(HttpStream stream, Port port, Consumer<CompletableFuture<?>> onEnded) {
    this.stream = stream;
    this.port = port;
    this.onEnded = onEnded;
  }

  /** For a stream that began while its handler ran: the exchange completes it at the return. */
  CompletableFuture<Void> handlerReturned() {
    return handlerReturned;
  }

  void send(
      MetaData.Request request,
      MetaData.@Nullable Response response,
      boolean last,
      @Nullable ByteBuffer content,
      Callback callback) {
    Callback.Completable ended;
    ByteBuffer allowed = content;
    synchronized (this) {
      ended = end;
      if (ended == null) {
        head = request;
        writing = true;
        over = last;
        if (content != null && !last) {
          allowed = upToDueEnd(content);
        }
      }
    }
    if (ended != null) {
      ended.whenComplete((result, failure) -> refuse(last, content, callback));
      return;
    }
    stream.send(request, response, last, allowed, new Written(content, callback));
    if (response != null && port.isSayingGoodbye()) {
      endSoon();
    }
  }

  /** An application that only closes the response has lost nothing. */
  private static void refuse(boolean last, @Nullable ByteBuffer content, Callback callback) {
    if (last && BufferUtil.isEmpty(content)) {
      callback.succeeded();
    } else {
      callback.failed(ended());
    }
  }

  /** The type is the one that Jetty uses for a client that has left. */
  static EofException ended() {
    return new EofException("The server is shutting down, and has ended this event stream");
  }

  /** A busy stream's writes may never end where an event does, so the end can fall inside one. */
  private ByteBuffer upToDueEnd(ByteBuffer content) {
    int cut = -1;
    for (int i = content.position(); i < content.limit(); i++) {
      boundary.accept(content.get(i));
      if (boundary.isBetweenEvents()) {
        cut = i + 1;
      }
    }
    if (!due || cut < 0 || cut == content.limit()) {
      return content;
    }
    cutShort = true;
    return content.duplicate().limit(cut);
  }

  /** The application is done with the response, and Jetty may give the stream to the next one. */
  synchronized void completed() {
    over = true;
  }

  void endSoon() {
    synchronized (this) {
      if (scheduled) {
        return;
      }
      scheduled = true;
    }
    port.attachment()
        .after(
            port.attachment().nextCloseDelay(),
            () -> {
              synchronized (this) {
                due = true;
              }
              endIfDue(CompletableFuture.completedFuture(null));
            });
  }

  private void endIfDue(CompletableFuture<?> lastWriteReported) {
    Callback.Completable ending;
    MetaData.Request request;
    synchronized (this) {
      if (!due || writing || over || !(cutShort || boundary.isBetweenEvents())) {
        return;
      }
      over = true;
      ending = new Callback.Completable();
      end = ending;
      request = head;
    }
    stream.send(
        request, null, true, null, Callback.from(() -> onEnded.accept(lastWriteReported), ending));
  }

  /** Lets the end in between the application's write and its next. */
  private final class Written extends Callback.Nested {
    private final @Nullable ByteBuffer content;

    Written(@Nullable ByteBuffer content, Callback callback) {
      super(callback);
      this.content = content;
    }

    @Override
    public void succeeded() {
      synchronized (EventStream.this) {
        writing = false;
        if (cutShort && content != null) {
          content.position(content.limit());
        }
      }
      CompletableFuture<Void> reported = new CompletableFuture<>();
      endIfDue(reported);
      super.succeeded();
      reported.complete(null);
    }
  }
}
