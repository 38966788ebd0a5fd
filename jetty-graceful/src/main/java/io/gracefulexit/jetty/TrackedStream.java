package io.gracefulexit.jetty;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.connection.LingeringClose;
import io.gracefulexit.connection.TrackedRequest;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.eventstream.StreamKind;
import io.gracefulexit.eventstream.SubscriptionPaths;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Reply;
import io.gracefulexit.jetty.EventStreamWriter.Answer;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.eclipse.jetty.http.HttpField;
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
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response. It wraps Jetty's stream, which sees every commit, error pages too,
 * and completes once, after the last write.
 *
 * <p>This object is all that the library allocates for a request, which is why it is also the
 * function that wraps the stream.
 */
final class TrackedStream extends HttpStream.Wrapper
    implements UnaryOperator<HttpStream>, TrackedRequest, RejectionHandler.Request {
  private static final Duration TIME_TO_COMPLETE = Duration.ofMillis(250);

  private final JettyConnection connection;
  private final Request request;
  private final Response response;
  private @Nullable HttpStream stream;

  /** Written by the request's thread before the application can run. */
  private Admission admission = Admission.REFUSE;

  /**
   * The thread that is in the handler. The field is not volatile, which would cost each request two
   * fences. Its readers are a report, that thread itself, and the end of an event stream, which
   * comes only after a timer and a write.
   */
  private @Nullable Thread thread;

  /** Whether the handler has returned. It is not volatile either, and the drain reads it again. */
  private boolean suspended;

  /** Set if the drain may end the response: at the commit, or by {@link #stream} before it. */
  private volatile @Nullable EventStreamWriter events;

  private volatile boolean writeFailed;

  /** Whether the response is the application's to send. It is written under this object's lock. */
  private boolean answered;

  private boolean closesConnection;
  private boolean small;
  private boolean lastSent;

  TrackedStream(JettyConnection connection, Request request, Response response) {
    super(null);
    this.connection = connection;
    this.request = request;
    this.response = response;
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

  /**
   * Decides on the request. If it is work, the caller runs the handler and then calls {@link
   * #handlerReturned}.
   */
  Admission begin() {
    JettyHttp2Session http2 = connection.http2();
    if (http2 == null || http2.mayServe(request)) {
      admission = connection.begin(this);
    }
    thread = admission.isWork() ? Thread.currentThread() : null;
    return admission;
  }

  void handlerReturned() {
    thread = null;
    suspended = true;
    EventStreamWriter writer = events;
    if (writer != null) {
      writer.handlerReturned.complete(null);
    }
  }

  @Override
  public void send(
      MetaData.Request head,
      MetaData.@Nullable Response status,
      boolean last,
      @Nullable ByteBuffer content,
      Callback callback) {
    MetaData.Response sent =
        status != null
                && takeResponse(status.getStatus())
                && status.getStatus() >= HttpStatus.OK_200
            ? commit(head, status, last, content)
            : status;
    lastSent |= last;
    // The handler's own last write needs no watching, and is all that most requests make.
    Callback watched = last && !suspended ? callback : new WatchedWrite(callback);
    EventStreamWriter writer = events;
    if (writer == null) {
      // This bypasses super.send(), whose call site all wrappers share. The JIT compiler can't
      // optimize such a site as well.
      getWrapped().send(head, sent, last, content, watched);
    } else {
      writer.send(sent, last, content, watched);
    }
  }

  /** The application sends a head. Returns false if the drain has answered in its place. */
  private synchronized boolean takeResponse(int status) {
    EventStreamWriter unanswered = events;
    if (unanswered != null) {
      if (!unanswered.events.cancel()) {
        return false;
      }
      events = null;
    }
    answered = !HttpStatus.isInterim(status);
    return true;
  }

  /**
   * The headers are changed here because {@code prepareResponse} runs before the status and length
   * are known.
   */
  private MetaData.Response commit(
      MetaData.Request head,
      MetaData.Response response,
      boolean last,
      @Nullable ByteBuffer content) {
    HttpFields headers = response.getHttpFields();
    long length = last ? (content == null ? 0 : content.remaining()) : response.getContentLength();
    if (length < 0) {
      String type =
          headers.contains(HttpHeader.CONTENT_ENCODING)
              ? null
              : headers.get(HttpHeader.CONTENT_TYPE);
      StreamKind kind =
          StreamKind.ofResponse(attachment().options(), method(), type, isSubscribed());
      events = kind == null ? null : newWriter(head, kind, attachment().nanoTime(), null);
    }
    connection.gate().answered(response.getStatus());
    small = connection.commit(length);
    if (!connection.gate().movesClientsOff()
        || request.getConnectionMetaData().getHttpVersion().getVersion()
            > HttpVersion.HTTP_1_1.getVersion()
        || HttpMethod.CONNECT.is(request.getMethod())) {
      return response;
    }
    closesConnection = true;
    HttpFields.Mutable closing = HttpFields.build(headers).put(HttpFields.CONNECTION_CLOSE);
    // Jetty would let the close mark the end of the body, and a cut body would then look whole.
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

  private Attachment attachment() {
    return connection.owner.attachment();
  }

  private boolean isSubscribed() {
    return SubscriptionPaths.match(attachment().options(), path(), this::isContextPath);
  }

  private boolean isContextPath(String path) {
    return connection.owner.connector.getServer().getDescendants(ContextHandler.class).stream()
        .anyMatch(context -> path.equals(context.getContextPath()));
  }

  private EventStreamWriter newWriter(
      MetaData.Request head,
      StreamKind kind,
      long opened,
      @Nullable Function<EventStream, Answer> answer) {
    return new EventStreamWriter(
        getWrapped(),
        head,
        tryToEnd -> new EventStream(attachment(), kind, opened, false, tryToEnd),
        answer,
        this::releaseEventStream);
  }

  @Override
  public synchronized @Nullable EventStream stream() {
    if (!answered) {
      StreamKind kind =
          StreamKind.ofUnanswered(
              attachment().options(),
              method(),
              response.getHeaders().get(HttpHeader.CONTENT_TYPE),
              isSubscribed(),
              suspended,
              header("Accept"));
      EventStreamWriter former = events;
      if (former == null || (former.events.kind() != kind && former.events.cancel())) {
        events = kind == null ? null : newWriter(requestHead(), kind, startNanos(), this::answer);
      }
    }
    EventStreamWriter writer = events;
    return writer == null ? null : writer.events;
  }

  private MetaData.Request requestHead() {
    return new MetaData.Request(
        method(),
        request.getHttpURI(),
        request.getConnectionMetaData().getHttpVersion(),
        request.getHeaders());
  }

  private Answer answer(EventStream ended) {
    Reply reply = ended.reply(this);
    byte[] body = reply.body().getBytes(UTF_8);
    HttpFields.Mutable headers = HttpFields.build();
    for (HttpField field : response.getHeaders().asImmutable()) {
      if (field != null && EventStream.isKeptInReply(field.getName())) {
        headers.add(field);
      }
    }
    reply.headers().forEach(headers::put);
    headers.put(HttpHeader.CONTENT_LENGTH, body.length);
    if (connection.http2() == null) {
      headers.put(HttpFields.CONNECTION_CLOSE);
    }
    HttpVersion version = request.getConnectionMetaData().getHttpVersion();
    return new Answer(
        new MetaData.Response(reply.status(), null, version, headers, body.length),
        ByteBuffer.wrap(body));
  }

  @Override
  public boolean isDeserted() {
    JettyHttp2Session http2 = connection.http2();
    // Jetty tells an application nothing of a reset that comes before its handler has returned.
    return suspended && (writeFailed || (!lastSent && http2 != null && http2.isReset(request)));
  }

  @Override
  public void letGo() {
    connection.owner.hadAsyncFailure |= events == null;
    releaseEventStream(CompletableFuture.completedFuture(null));
  }

  /**
   * The client has its whole response, but the application notices only at its next write, which
   * may be far off. So an async application is told at once, and gets a moment to complete, or a
   * framework would still count the request as active.
   */
  private void releaseEventStream(CompletableFuture<?> lastWriteReported) {
    if (thread != null) {
      release(true);
      // The handler may have gone async, and be about to return.
      EventStreamWriter writer = events;
      if (writer != null) {
        writer.handlerReturned.runAfterBoth(lastWriteReported, this::tellApplication);
      }
      return;
    }
    connection.owner.attachment().after(TIME_TO_COMPLETE, () -> release(true));
    if (connection.http2() == null) {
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

  /**
   * Makes the drain stop waiting for this request. Jetty still counts the request as running, so
   * nothing else can use its connection or stream, and that is closed here.
   */
  private void release(boolean whole) {
    if (connection.release(this, admission, whole)) {
      JettyHttp2Session http2 = connection.http2();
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
      LingeringClose close = connection.linger(admission, small, consumeAvailable() == null);
      request.setAttribute(
          UPGRADE_CONNECTION_ATTRIBUTE,
          new LingeringConnection(endPoint(), connection.owner.connector.getExecutor(), close));
    }
    // The request ends first, because Jetty may go straight on to the connection's next request.
    end();
    getWrapped().succeeded();
  }

  @Override
  public void failed(Throwable failure) {
    // Jetty 12.1 fails a whole response whose request body is unread, and closes with no linger.
    if (closesConnection && lastSent && endPoint().isOutputShutdown() && endPoint().isOpen()) {
      succeeded();
    } else {
      if (thread == null && events == null && admission.isWork()) {
        connection.owner.hadAsyncFailure = true;
      }
      end();
      super.failed(failure);
    }
  }

  private EndPoint endPoint() {
    return request.getConnectionMetaData().getConnection().getEndPoint();
  }

  private void end() {
    if (!answered) {
      // The drain must not answer on a stream that Jetty is done with.
      takeResponse(HttpStatus.OK_200);
    }
    EventStreamWriter writer = events;
    if (writer != null) {
      writer.completed();
    }
    connection.end(this, admission);
  }

  @Override
  public String method() {
    return request.getMethod();
  }

  @Override
  public String path() {
    return Objects.requireNonNullElse(request.getHttpURI().getPath(), "");
  }

  @Override
  public @Nullable String query() {
    return request.getHttpURI().getQuery();
  }

  @Override
  public @Nullable String header(String name) {
    return request.getHeaders().get(name);
  }

  @Override
  public long startNanos() {
    return request.getHeadersNanoTime();
  }

  @Override
  public @Nullable Thread thread() {
    return thread;
  }

  /** Jetty does not end an async request whose write has failed, and the application may not. */
  private final class WatchedWrite extends Callback.Nested {
    WatchedWrite(Callback callback) {
      super(callback);
    }

    @Override
    public void failed(Throwable failure) {
      writeFailed = true;
      super.failed(failure);
    }
  }
}
