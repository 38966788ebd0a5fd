package io.gracefulexit.tomcat;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.connection.TrackedRequest;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.eventstream.StreamKind;
import io.gracefulexit.eventstream.SubscriptionPaths;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.options.Options;
import jakarta.servlet.RequestDispatcher;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.apache.catalina.Context;
import org.apache.catalina.connector.CoyoteAdapter;
import org.apache.coyote.ActionCode;
import org.apache.coyote.Constants;
import org.apache.coyote.Request;
import org.apache.coyote.Response;
import org.apache.coyote.http11.Http11Processor;
import org.apache.tomcat.util.buf.ByteChunk;
import org.apache.tomcat.util.buf.MessageBytes;
import org.jspecify.annotations.Nullable;

/**
 * One request, from its arrival until Tomcat is done with it and its async tasks have ended. This
 * object is all that the library allocates for an HTTP/1 request.
 */
final class TomcatRequest implements TrackedRequest {
  /**
   * The index under which Tomcat's request keeps this object, through {@code setNote}. A request
   * has 32 such slots, of which Tomcat uses only the first few.
   */
  private static final int NOTE = 29;

  /** How long Tomcat or the application has to finish a request whose client needs nothing more. */
  private static final Duration TIME_TO_COMPLETE = Duration.ofMillis(250);

  final TomcatConnection connection;
  private final Request request;
  private final @Nullable ProcessorHook hook;
  private final long startNanos;
  private Admission admission = Admission.REFUSE;

  /** The field is not volatile, which would cost each request two fences. Only reports read it. */
  private @Nullable Thread thread = Thread.currentThread();

  /** The method and the path of an async request, whose tasks may outlive Tomcat's object. */
  private volatile @Nullable List<String> line;

  /** The {@code Accept} header of an async request. It is written before {@link #line}. */
  private @Nullable String accept;

  /** Set if the drain may end the response: at the commit, or by {@link #stream} before it. */
  private volatile @Nullable EventStreamWriter events;

  /** Whether the HTTP/2 stream is over, though Tomcat's last dispatch has yet to come. */
  private volatile boolean streamIsOver;

  /** Whether the HTTP/2 client has reset the stream, and that has been kept from Tomcat. */
  private volatile boolean resetWithheld;

  private boolean closesConnection;
  private boolean small;
  private boolean whole;

  @GuardedBy("this")
  private boolean containerDone;

  @GuardedBy("this")
  private int tasks;

  /** Whether the response is the application's to send. */
  @GuardedBy("this")
  private boolean answered;

  private TomcatRequest(
      TomcatConnection connection, Request request, @Nullable ProcessorHook hook) {
    this.connection = connection;
    this.request = request;
    this.hook = hook;
    this.startNanos = request.getStartTimeNanos();
  }

  static TomcatRequest begin(TomcatConnector connector, Request request, Response response) {
    ProcessorHook hook = ProcessorHook.of(request, response);
    TomcatRequest earlier = of(request);
    if (earlier != null) {
      // Tomcat has dropped an async stream with no last dispatch, and is using its objects again.
      earlier.finish();
    }
    TomcatRequest tracked =
        new TomcatRequest(
            connector.connectionOf(hook == null ? null : hook.processor), request, hook);
    request.setNote(NOTE, tracked);
    TomcatInternals.Http2 members = tracked.http2Members();
    TomcatHttp2Session http2 =
        hook != null && members != null
            ? tracked.connection.http2(
                members, PrivateMembers.read(members.session(), hook.processor))
            : null;
    if (!tracked.connection.isOutputShut()
        && (http2 == null || http2.mayServe(tracked.streamId()))) {
      tracked.admission = tracked.connection.begin(tracked);
    }
    return tracked;
  }

  static @Nullable TomcatRequest of(Request request) {
    return (TomcatRequest) request.getNote(NOTE);
  }

  /** The successor of the deprecated getter is missing in all but the latest releases. */
  @SuppressWarnings("deprecation")
  static String methodOf(Request request) {
    return textOf(request.method());
  }

  /** Unlike {@code toString}, this changes nothing, so another thread may call it for a report. */
  private static String textOf(MessageBytes text) {
    ByteChunk bytes = text.getByteChunk();
    try {
      return text.getType() == MessageBytes.T_BYTES
          ? new String(bytes.getBuffer(), bytes.getStart(), bytes.getLength(), ISO_8859_1)
          : Objects.requireNonNullElse(text.getString(), "");
    } catch (RuntimeException recycledMeanwhile) {
      return "";
    }
  }

  Admission admission() {
    return admission;
  }

  @Nullable EventStreamWriter events() {
    return events;
  }

  boolean isEndedStream() {
    EventStreamWriter stream = events;
    return stream != null && stream.isEnded();
  }

  private boolean isHttp2() {
    return hook != null && hook.isHttp2;
  }

  private TomcatInternals.@Nullable Http2 http2Members() {
    return isHttp2() ? connection.owner.use(TomcatInternals.Http2.FOUND) : null;
  }

  private int streamId() {
    return Integer.parseInt(request.getProtocolRequestId());
  }

  /** Sends no response. HTTP/2 has a code for "safe to retry", and HTTP/1 can only close. */
  void refuse() {
    // Tomcat would otherwise send a head, with the status 200, before it resets the stream.
    request.getResponse().setCommitted(true);
    resetStream(true);
    request
        .getResponse()
        .action(ActionCode.CLOSE_NOW, new IOException("The server is shutting down"));
  }

  private void resetStream(boolean neverRan) {
    TomcatInternals.Http2 members = http2Members();
    try {
      if (hook != null && members != null) {
        members.reset(hook.processor, neverRan);
      }
    } catch (IOException clientHasLeft) {
      // Then the stream has ended anyway.
    }
  }

  /**
   * The application commits the response. If the drain has begun to answer in its place, this waits
   * for that answer and returns false.
   */
  boolean takeResponse() {
    EventStreamWriter unanswered;
    synchronized (this) {
      answered = true;
      unanswered = events;
      if (unanswered == null) {
        return true;
      }
      if (unanswered.events.cancel()) {
        events = null;
        return true;
      }
    }
    unanswered.completed();
    return false;
  }

  void beforeCommit(Response response) {
    long length = response.getContentLengthLong();
    small = connection.commit(length);
    if (response.getStatus() == 101) {
      if (hook != null && hook.processor instanceof Http11Processor http && http.isUpgrade()) {
        connection.upgrades(http.getUpgradeToken().getHttpUpgradeHandler(), path());
      }
      return;
    }
    boolean file = !small && request.getAttribute(Constants.SENDFILE_FILENAME_ATTR) != null;
    if (file) {
      connection.sendsFile(Math.max(length, Deliveries.SMALL + 1));
    }
    if (!small && hook != null) {
      connection.owner.commitsLarge(hook.processor, file);
    }
    if (length < 0 && hook != null) {
      String type = response.containsHeader("Content-Encoding") ? null : response.getContentType();
      StreamKind kind = StreamKind.ofResponse(options(), method(), type, isSubscribed());
      events = kind == null ? null : new EventStreamWriter(this, hook, response, kind, false);
    }
    connection.gate().answered(response.getStatus());
    if (connection.gate().movesClientsOff()
        && hook != null
        && hook.processor instanceof Http11Processor) {
      closesConnection = true;
      response.setHeader("Connection", "close");
      // Tomcat would let the close mark the end of the body, and a cut body would then look whole.
      // It keeps the chunks only for a response with trailers.
      if (length < 0 && response.getTrailerFields() == null && mayBeChunked(response.getStatus())) {
        response.setTrailerFields(Map::of);
      }
    }
  }

  private boolean mayBeChunked(int status) {
    return request.protocol().equals("HTTP/1.1")
        && status != 204
        && status != 205
        && status != 304
        && !method().equals("HEAD");
  }

  void afterCommit() {
    EventStreamWriter stream = events;
    if (stream != null) {
      stream.committed();
    }
  }

  void responseIsWhole() {
    whole = true;
  }

  private Options options() {
    return connection.owner.attachment().options();
  }

  private boolean isSubscribed() {
    return SubscriptionPaths.areSet(options())
        && SubscriptionPaths.match(options(), path(), this::isContextPath);
  }

  private boolean isContextPath(String path) {
    Context context =
        request.getNote(CoyoteAdapter.ADAPTER_NOTES)
                instanceof org.apache.catalina.connector.Request servlets
            ? servlets.getContext()
            : null;
    return context != null && path.equals(context.getPath());
  }

  /** Whether Tomcat has taken its objects back, which it may do with no last dispatch. */
  boolean isRecycled() {
    return request.getStartTimeNanos() != startNanos;
  }

  @Override
  public synchronized @Nullable EventStream stream() {
    if (!answered && !containerDone && !streamIsOver && hook != null) {
      Response response = request.getResponse();
      boolean suspended = line != null;
      StreamKind kind =
          StreamKind.ofUnanswered(
              options(), method(), response.getContentType(), isSubscribed(), suspended, accept);
      EventStreamWriter former = events;
      if (former == null || (former.events.kind() != kind && former.events.cancel())) {
        events = kind == null ? null : new EventStreamWriter(this, hook, response, kind, true);
      }
    }
    EventStreamWriter writer = events;
    return writer == null ? null : writer.events;
  }

  @Override
  public boolean isDeserted() {
    return line != null && thread == null && (streamIsOver || resetWithheld || isRecycled());
  }

  @Override
  public void letGo() {
    synchronized (this) {
      // Tomcat gives the processor to another request only once this request has finished.
      if (resetWithheld && !streamIsOver && !containerDone && hook != null && !isRecycled()) {
        wasReset();
        hook.processor.action(ActionCode.DISPATCH_ERROR, null);
        hook.processor.action(ActionCode.DISPATCH_EXECUTE, null);
        return;
      }
    }
    finish();
  }

  /**
   * The client has its whole event stream, but the application notices only at its next write,
   * which may be far off. An async application gets a moment for that, and is then told as if its
   * client had left.
   */
  void eventStreamEnded(IOException reason) {
    if (!isAsync()) {
      release(true);
      return;
    }
    if (!isHttp2()) {
      connection.shutDownOutput();
    }
    afterAMoment(
        () -> {
          // Tomcat gives the processor to another request only once this request has finished.
          synchronized (this) {
            if (!containerDone) {
              request.getResponse().action(ActionCode.CLOSE_NOW, reason);
            }
          }
          afterAMoment(() -> release(true));
        });
  }

  private void afterAMoment(Runnable task) {
    connection.owner.attachment().after(TIME_TO_COMPLETE, task);
  }

  /**
   * An HTTP/2 client has reset the stream. Tomcat would end an async request while the application
   * works on, so in a drain the request lasts until the application completes it, or until no
   * thread is at work.
   */
  boolean outlivesItsClient() {
    resetWithheld =
        connection.gate().isClosing()
            && events == null
            && request.getReadListener() == null
            && request.getResponse().getWriteListener() == null;
    return resetWithheld;
  }

  void completedByApplication() {
    if (isHttp2()) {
      streamIsOver = true;
      if (connection.gate().isClosing()) {
        finishIfDropped();
      }
    }
  }

  /** Tomcat is to end the request, because its HTTP/2 client has reset the stream. */
  void wasReset() {
    streamIsOver = true;
    finishIfDropped();
  }

  /**
   * Tomcat may have forgotten an HTTP/2 stream whose client left, and then makes no last dispatch.
   * If the dispatch is only late, the open stream still keeps the drain waiting.
   */
  private void finishIfDropped() {
    afterAMoment(this::finishUnlessRunning);
  }

  private void finishUnlessRunning() {
    if (thread == null) {
      finish();
    } else {
      finishIfDropped();
    }
  }

  /** Submits a task of {@code AsyncContext.start}, which is work even if the request ends first. */
  void runTask(Runnable task, Consumer<Runnable> submit) {
    countTasks(1);
    try {
      submit.accept(
          () -> {
            thread = Thread.currentThread();
            try {
              task.run();
            } finally {
              thread = null;
              countTasks(-1);
            }
          });
    } catch (RuntimeException | Error refused) {
      countTasks(-1);
      throw refused;
    }
  }

  private void countTasks(int change) {
    synchronized (this) {
      tasks += change;
      if (tasks > 0 || !containerDone || change > 0) {
        return;
      }
    }
    connection.end(this, admission);
  }

  void dispatchBegan() {
    thread = Thread.currentThread();
  }

  /**
   * Tomcat's adapter has returned.
   *
   * @param succeeded false if Tomcat will make no further dispatch, even for an async request
   */
  void dispatchEnded(boolean succeeded) {
    if (Thread.currentThread().equals(thread)) {
      thread = null;
    }
    if (succeeded && isAsync() && !ask(ActionCode.IS_ERROR)) {
      if (line == null) {
        suspend();
      }
      return;
    }
    synchronized (this) {
      // The drain must not answer a request that Tomcat is done with.
      answered = true;
    }
    EventStreamWriter stream = events;
    if (stream != null) {
      stream.completed();
    }
    if (closesConnection) {
      boolean bodyRead = request.isFinished();
      if (connection.lastResponseSent(admission, small, bodyRead)
          && !bodyRead
          && request.getAttribute(Constants.SENDFILE_FILENAME_ATTR) == null) {
        // Tomcat would block this thread on the rest of the body, for as long as that trickles.
        request.action(ActionCode.DISABLE_SWALLOW_INPUT, null);
      }
    }
    request.setNote(NOTE, null);
    finish();
  }

  private void suspend() {
    accept = request.getHeader("Accept");
    line = List.of(method(), path());
    // A reset that came before this request was tracked has left only this attribute behind.
    if (isHttp2()
        && request.getAttribute(RequestDispatcher.ERROR_EXCEPTION) != null
        && !outlivesItsClient()) {
      wasReset();
    }
  }

  private void finish() {
    synchronized (this) {
      boolean ends = !containerDone && tasks == 0;
      containerDone = true;
      if (!ends) {
        return;
      }
    }
    connection.end(this, admission);
  }

  private boolean isAsync() {
    return hook != null ? hook.processor.isAsync() : ask(ActionCode.ASYNC_IS_ASYNC);
  }

  private boolean ask(ActionCode question) {
    AtomicBoolean answer = new AtomicBoolean();
    request.action(question, answer);
    return answer.get();
  }

  @Override
  public void abandon() {
    release(whole);
  }

  /**
   * Tomcat still counts the request as running, so nothing else can use its connection or stream.
   */
  private void release(boolean hasWholeResponse) {
    if (!connection.release(this, admission, hasWholeResponse)) {
      return;
    }
    if (!isHttp2()) {
      connection.close();
    } else if (!hasWholeResponse) {
      resetStream(false);
    }
  }

  @Override
  public String method() {
    List<String> kept = line;
    return kept != null ? kept.get(0) : methodOf(request);
  }

  @Override
  public String path() {
    List<String> kept = line;
    return kept != null ? kept.get(1) : textOf(request.requestURI());
  }

  @Override
  public long startNanos() {
    return startNanos;
  }

  @Override
  public @Nullable Thread thread() {
    return thread;
  }
}
