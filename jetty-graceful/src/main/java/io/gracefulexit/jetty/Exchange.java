package io.gracefulexit.jetty;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.InFlight;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpHeaderValue;
import org.eclipse.jetty.http.HttpMethod;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response. It wraps Jetty's stream, which sees every commit, error pages too,
 * and completes once, after the last write.
 *
 * <p>It is all that a request allocates here, which is why it is also the function that wraps the
 * stream, and the node of its link's list.
 */
final class Exchange extends HttpStream.Wrapper implements UnaryOperator<HttpStream>, InFlight {
  private static final Duration TIME_TO_COMPLETE = Duration.ofMillis(250);

  private final Link link;
  private final Request request;

  /** Guarded by the link. */
  @Nullable Exchange older;

  private @Nullable HttpStream stream;

  /** Null for a probe. */
  private @Nullable Admission admission;

  /**
   * Not volatile, which would cost each request two fences. It is read for a report, by its own
   * thread, and at the end of an event stream, which a timer and a write lie ahead of.
   */
  private @Nullable Thread thread;

  private volatile @Nullable EventStreamWriter events;
  private boolean closesConnection;
  private boolean small;
  private boolean lastSent;

  Exchange(Link link, Request request) {
    super(null);
    this.link = link;
    this.request = request;
  }

  static String pathOf(Request request) {
    return Objects.requireNonNullElse(request.getHttpURI().getPath(), "");
  }

  @Override
  public HttpStream apply(HttpStream wrapped) {
    stream = wrapped;
    return this;
  }

  @Override
  public HttpStream getWrapped() {
    return Objects.requireNonNull(stream);
  }

  void admitted(Admission as) {
    admission = as;
  }

  void handlerEntered() {
    thread = Thread.currentThread();
  }

  void handlerReturned() {
    thread = null;
    EventStreamWriter eventStream = events;
    if (eventStream != null) {
      eventStream.handlerReturned().complete(null);
    }
  }

  /** Whether it is the application's. */
  boolean isWork() {
    return admission == Admission.SERVE || admission == Admission.LAST;
  }

  void count(boolean whole) {
    if (!whole) {
      link.gate().abandoned();
    } else if (admission != null) {
      link.gate().ended(admission);
    }
  }

  @Override
  public void send(
      MetaData.Request head,
      MetaData.@Nullable Response response,
      boolean last,
      @Nullable ByteBuffer content,
      Callback callback) {
    MetaData.Response sent =
        response == null || response.getStatus() < HttpStatus.OK_200
            ? response
            : commit(head, response, last, content);
    lastSent |= last;
    EventStreamWriter eventStream = events;
    if (eventStream == null) {
      // Not through super: the compiler knows less at a call site that all wrappers share.
      getWrapped().send(head, sent, last, content, callback);
    } else {
      eventStream.send(sent, last, content, callback);
    }
  }

  /** Here and not in {@code prepareResponse}, which runs before the status and length are known. */
  private MetaData.Response commit(
      MetaData.Request head,
      MetaData.Response response,
      boolean last,
      @Nullable ByteBuffer content) {
    HttpFields headers = response.getHttpFields();
    long length = last ? (content == null ? 0 : content.remaining()) : response.getContentLength();
    if (length < 0 && isEventStream(headers)) {
      events = new EventStreamWriter(getWrapped(), link.port(), head, this::releaseEventStream);
    }
    boolean small = length >= 0 && length <= Deliveries.SMALL;
    if (!small) {
      link.carriesLargeResponse();
    }
    if (!link.gate().isClosing()
        || request.getConnectionMetaData().getHttpVersion().getVersion()
            > HttpVersion.HTTP_1_1.getVersion()
        || HttpMethod.CONNECT.is(request.getMethod())) {
      return response;
    }
    closesConnection = true;
    this.small = small;
    HttpFields.Mutable closing = HttpFields.build(headers).put(HttpFields.CONNECTION_CLOSE);
    // Jetty would let the close mark the end of the body, and a cut one would then look whole.
    if ((length < 0 || response.getTrailersSupplier() != null)
        && !headers.contains(HttpHeader.CONTENT_LENGTH)
        && request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_1_1
        && !headers.contains(HttpHeader.TRANSFER_ENCODING)) {
      closing.put(HttpHeader.TRANSFER_ENCODING, HttpHeaderValue.CHUNKED);
    }
    return new MetaData.Response(
        response.getStatus(),
        response.getReason(),
        response.getHttpVersion(),
        closing,
        response.getContentLength(),
        response.getTrailersSupplier());
  }

  /** Under a content coding, the ends of events can't be seen. */
  private boolean isEventStream(HttpFields headers) {
    return EventStream.mayBeEnded(
            link.port().attachment(), method(), headers.get(HttpHeader.CONTENT_TYPE))
        && !headers.contains(HttpHeader.CONTENT_ENCODING);
  }

  void endEventStream() {
    EventStreamWriter eventStream = events;
    if (eventStream != null) {
      eventStream.endSoon();
    }
  }

  /**
   * The client has its whole response, but the application may not write, and notice, for long. An
   * async one is told, and gets a moment to complete, or a framework would still count it as
   * active.
   */
  private void releaseEventStream(CompletableFuture<?> lastWriteReported) {
    if (thread != null) {
      release(true);
      // It may have gone async, and be about to return.
      Objects.requireNonNull(events)
          .handlerReturned()
          .runAfterBoth(lastWriteReported, this::tellApplication);
      return;
    }
    link.port().attachment().after(TIME_TO_COMPLETE, () -> release(true));
    if (link.http2() == null) {
      endPoint().close();
    }
    lastWriteReported.thenRun(this::tellApplication);
  }

  private void tellApplication() {
    try {
      request.fail(EventStreamWriter.ended());
    } catch (RuntimeException completedMeanwhile) {
      // Then there is nobody left to tell.
    }
  }

  @Override
  public void abandon() {
    release(lastSent);
  }

  /** Jetty still thinks that it is running, so nothing else can use its connection or stream. */
  private void release(boolean whole) {
    if (link.end(this, whole)) {
      link.port().countReleased(1);
      Http2 http2 = link.http2();
      if (http2 == null) {
        endPoint().close();
      } else if (!whole) {
        http2.cancel(request);
      }
    }
  }

  @Override
  public void succeeded() {
    if (closesConnection) {
      link.lingers();
      request.setAttribute(
          UPGRADE_CONNECTION_ATTRIBUTE,
          new Linger(endPoint(), link, small, isWork(), consumeAvailable() == null));
    }
    // First, because Jetty may go straight on to the connection's next request.
    end();
    getWrapped().succeeded();
  }

  @Override
  public void failed(Throwable failure) {
    // Jetty 12.1 fails a whole response whose request body is unread, and closes with no linger.
    if (closesConnection && lastSent && endPoint().isOutputShutdown() && endPoint().isOpen()) {
      succeeded();
    } else {
      if (thread == null && events == null && isWork()) {
        link.port().asyncRequestFailed();
      }
      end();
      super.failed(failure);
    }
  }

  private EndPoint endPoint() {
    return request.getConnectionMetaData().getConnection().getEndPoint();
  }

  private void end() {
    EventStreamWriter eventStream = events;
    if (eventStream != null) {
      eventStream.completed();
    }
    if (!link.end(this, true) && isWork()) {
      link.port().countReleased(-1);
    }
  }

  @Override
  public String method() {
    return request.getMethod();
  }

  @Override
  public String path() {
    return pathOf(request);
  }

  @Override
  public long startNanos() {
    return request.getHeadersNanoTime();
  }

  @Override
  public @Nullable Thread thread() {
    return thread;
  }
}
