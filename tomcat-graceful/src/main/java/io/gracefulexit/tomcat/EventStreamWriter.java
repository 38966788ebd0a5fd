package io.gracefulexit.tomcat;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.eventstream.StreamKind;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Reply;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.catalina.connector.CoyoteAdapter;
import org.apache.coyote.ActionCode;
import org.apache.coyote.Response;
import org.apache.coyote.http11.Http11Processor;
import org.apache.tomcat.util.http.MimeHeaders;

/**
 * Passes on the writes of an {@link EventStream}, and ends it. A blocking stream gets its last
 * chunk from this class, between two of the application's writes, and the writes that follow fail.
 * A non-blocking stream is completed, so that Tomcat sends what is pending and then the last chunk.
 */
final class EventStreamWriter {
  private final TomcatRequest request;
  private final ProcessorHook hook;
  private final Response response;

  /** Whether a try at the end waits for a thread. The drain asks again at each look. */
  private final AtomicBoolean trying = new AtomicBoolean();

  final EventStream events;

  /** Completes once the end has been made, with whether Tomcat is left to send the last chunk. */
  private final CompletableFuture<Boolean> end = new CompletableFuture<>();

  /** Whether the application has sent nothing, so that the end is a whole response. */
  private final boolean unanswered;

  /** Whether the head has been passed on. Until then, a last chunk would overtake it. */
  private volatile boolean committed;

  EventStreamWriter(
      TomcatRequest request,
      ProcessorHook hook,
      Response response,
      StreamKind kind,
      boolean unanswered) {
    this.request = request;
    this.hook = hook;
    this.response = response;
    this.unanswered = unanswered;
    TomcatConnector connector = request.connection.owner;
    Attachment attachment = connector.attachment();
    this.events =
        new EventStream(
            attachment,
            kind,
            unanswered ? request.startNanos() : attachment.nanoTime(),
            false,
            () -> {
              if (!trying.getAndSet(true)) {
                connector.writers().execute(this::tryToEnd);
              }
            });
  }

  void committed() {
    committed = true;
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

  private void tryToEnd() {
    trying.set(false);
    endIfDue();
  }

  private void endIfDue() {
    if (!events.claimEnd(() -> (committed || unanswered) && !request.isRecycled())) {
      return;
    }
    boolean nonBlocking = response.getWriteListener() != null;
    try {
      if (unanswered) {
        answer();
      }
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

  /** Sends the head and the body in the application's place. */
  private void answer() {
    Reply reply = events.reply(new DrainAdapter.Head(response.getRequest()));
    byte[] body = reply.body().getBytes(UTF_8);
    // While its response is suspended, an application that wakes can't change the head.
    suspendApplication(true);
    try {
      MimeHeaders headers = response.getMimeHeaders();
      Collections.list(headers.names()).stream()
          .filter(name -> !EventStream.isKeptInReply(name))
          .forEach(headers::removeHeader);
      DrainAdapter.setHead(reply, body.length, response);
      if (hook.processor instanceof Http11Processor) {
        response.setHeader("Connection", "close");
      }
      hook.processor.action(ActionCode.COMMIT, response);
      if (!request.method().equals("HEAD")) {
        hook.output.doWrite(ByteBuffer.wrap(body));
      }
    } catch (IOException clientHasLeft) {
      // Tomcat has noted the failure, and will close the connection.
    } finally {
      suspendApplication(false);
    }
  }

  private void suspendApplication(boolean suspended) {
    if (response.getNote(CoyoteAdapter.ADAPTER_NOTES)
        instanceof org.apache.catalina.connector.Response servlets) {
      servlets.setSuspended(suspended);
    }
  }

  /** Spring takes this type for a client that has left, and would log any other as an error. */
  private static IOException ended() {
    return new EOFException("The server is shutting down, and has ended this event stream");
  }
}
