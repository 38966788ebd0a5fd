package io.gracefulexit.servlet.response;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.eventstream.StreamKind;
import io.gracefulexit.eventstream.SubscriptionPaths;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.options.Options;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.Closeable;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one response, whichever wrapper the application writes through. Like the
 * response, this object belongs to one thread at a time. The drain's threads call only {@link
 * #eventStream}, {@link #hasFailedWrite}, {@link #isWhole} and the two methods that end a stream.
 */
public final class ResponseState {
  /** More than any container buffers by default, and more than a socket is sure to take at once. */
  private static final int LARGE_BODY = 64 * 1024;

  final ResponseOwner owner;

  private final HttpServletResponse root;
  private final boolean http1;

  /** False if an earlier filter has wrapped the response, and so may still write to it. */
  private final boolean outermost;

  /** Whether the request is on one of the {@code subscriptionPaths}. */
  private boolean subscribed;

  private volatile @Nullable EventStream eventStream;
  private volatile boolean writeFailed;

  /** The container's stream, once the application has set a {@code WriteListener} on it. */
  private volatile @Nullable ServletOutputStream nonBlocking;

  /** The container's stream or writer, whichever the application has taken. */
  private @Nullable Closeable body;

  private @Nullable String contentType;
  private long contentLength = -1;
  private long written;
  private long flushed = -1;
  private boolean compressed;
  private boolean askedForChunks;
  private boolean closed;
  private boolean deliveryAwaited;
  private boolean closeMayBeIgnored;
  private boolean handedToContainer;

  public ResponseState(ResponseOwner owner, HttpServletResponse response) {
    this.owner = owner;
    this.http1 = isHttp1(owner.request());
    this.outermost = !(response instanceof ServletResponseWrapper);
    ServletResponse inner = response;
    while (inner instanceof ServletResponseWrapper wrapper) {
      inner = wrapper.getResponse();
    }
    this.root = inner instanceof HttpServletResponse http ? http : response;
  }

  /** Whether the request's protocol has a {@code Connection} header. */
  public static boolean isHttp1(HttpServletRequest request) {
    return request.getProtocol().startsWith("HTTP/1");
  }

  /** The container's own response. Unlike a wrapper, it takes headers during an include. */
  public HttpServletResponse root() {
    return root;
  }

  /** Null unless the response is an event stream that a drain may end. */
  public @Nullable EventStream eventStream() {
    return eventStream;
  }

  /** If so, the container may have given its response object to another request. */
  boolean isEndedEventStream() {
    EventStream events = eventStream;
    return events != null && events.isEnded();
  }

  /** Call this before a write or a flush, which can commit a response of unknown length. */
  void beforeWrite() {
    prepareHeaders(true);
  }

  /** Call this before anything else that can commit the response, on the thread that commits. */
  public void beforeCommit() {
    prepareHeaders(false);
  }

  /** The application wants to close the body. Returns false if the drain has done so already. */
  boolean beforeClose() {
    EventStream events = eventStream;
    if (events != null && !events.cancel()) {
      return false;
    }
    beforeCommit();
    return true;
  }

  private void prepareHeaders(boolean streaming) {
    if (owner.isClosing()
        && http1
        && owner.ownsResponse()
        && !root.isCommitted()
        && root.getStatus() != HttpServletResponse.SC_SWITCHING_PROTOCOLS) {
      root.setHeader("Connection", "close");
      if ((streaming || ChunkedEncoding.hasTrailers(root))
          && contentLength < 0
          && ChunkedEncoding.isAllowed(owner.request(), root.getStatus())) {
        askedForChunks = askedForChunks || ChunkedEncoding.ask(root);
      } else {
        // The body ends inside the buffer after all, so the response keeps its Content-Length.
        withdrawChunks();
      }
    }
  }

  private void withdrawChunks() {
    if (askedForChunks) {
      askedForChunks = false;
      ChunkedEncoding.withdraw(root);
    }
  }

  /** Passes on and counts a write whose failure the application sees as an exception. */
  <T, D> void write(T target, D data, int offset, int length, WriteCall<T, D> call)
      throws IOException {
    try {
      pass(target, data, offset, length, call);
    } catch (IOException | RuntimeException e) {
      if (e instanceof IOException) {
        writeFailed();
      } else if (eventStream == null) {
        owner.applicationKnowsOfEnd();
      }
      throw e;
    }
    wrote(length);
  }

  /** The application has learnt that its client has gone. */
  void writeFailed() {
    writeFailed = true;
    if (eventStream == null) {
      owner.applicationKnowsOfEnd();
    }
  }

  public boolean hasFailedWrite() {
    return writeFailed;
  }

  /**
   * Passes a write on to the container, or a flush if the length is 0. A write to an event stream
   * that is due to end stops after its last whole event, and fails if that left anything out.
   */
  <T, D> void pass(T target, D data, int offset, int length, WriteCall<T, D> call)
      throws IOException {
    EventStream events = eventStream;
    if (events == null ? subscribed : events.kind() == StreamKind.EXPECTED_EVENTS) {
      events = classify(true);
    }
    if (events == null) {
      beforeWrite();
      call.send(target, data, offset, length);
      return;
    }
    int count = events.beginWrite(length, WriteCall.units(data, offset, length));
    if (count == EventStream.REFUSED) {
      throw new EventStreamEndedException();
    }
    try {
      if (count > 0 || length == 0) {
        beforeWrite();
        call.send(target, data, offset, count);
      }
    } finally {
      events.endWrite();
    }
    if (claimEnd(events)) {
      owner.endEventStream();
    }
    if (count < length) {
      throw new EventStreamEndedException();
    }
  }

  private boolean claimEnd(EventStream events) {
    return events.claimEnd(this::hasNoPendingWrite);
  }

  /**
   * Ends the stream of an async request if it is due, and returns whether it has ended. If so, the
   * caller completes the request.
   */
  public synchronized boolean endSuspended(EventStream events, BooleanSupplier isSuspended) {
    if (!isSuspended.getAsBoolean() || !claimEnd(events)) {
      return events.isEnded();
    }
    try {
      answerIfSilent(events);
    } catch (IOException | IllegalStateException gone) {
      // The client has left, or the container has ended the request.
    }
    return true;
  }

  /**
   * Ends the stream of a request whose servlet is still running, if it is due. An event stream that
   * has begun is left to the servlet's next write, since not every container lets another thread
   * close a body. The lock keeps the servlet's thread in {@link #servletReturned} meanwhile.
   */
  public synchronized boolean endBlocking(EventStream events) {
    if ((!subscribed && (events.hasBegun() || flushed >= 0)) || !claimEnd(events)) {
      return false;
    }
    try {
      if (!answerIfSilent(events)) {
        close();
      }
    } catch (IOException clientHasLeft) {
      // Then nobody waits for the response.
    }
    return true;
  }

  /** Whether the drain has ended the stream. This waits for an end that is being sent. */
  public boolean wasEndedByDrain() {
    if (eventStream == null) {
      return false;
    }
    synchronized (this) {
      return isEndedEventStream();
    }
  }

  private boolean answerIfSilent(EventStream events) throws IOException {
    if (events.hasBegun() || root.isCommitted()) {
      return false;
    }
    ReplyWriter.answer(events, owner.request(), root);
    body = root.getOutputStream();
    return true;
  }

  /** A dispatch has ended. Unless the request is async, the container takes the response back. */
  public void servletReturned() {
    if (eventStream != null && !owner.isAsync() && !owner.request().isAsyncStarted()) {
      cancelStream();
    }
  }

  /** Leaves the response to the container, after any end that the drain has begun to send. */
  private void cancelStream() {
    EventStream events = eventStream;
    if (events != null) {
      synchronized (this) {
        events.cancel();
      }
    }
  }

  /** The request is about to be served. */
  public void begin(String path) {
    Attachment attachment = owner.attachment();
    HttpServletRequest request = owner.request();
    if (attachment.gate().hasSubscriptionPaths()
        && request.getHeader("Upgrade") == null
        && SubscriptionPaths.match(attachment.options(), path, request.getContextPath()::equals)) {
      subscribed = true;
      classify(false);
    }
  }

  /** The request has gone async, on the calling thread. */
  public void suspended() {
    if (eventStream == null && !handedToContainer) {
      classify(written > 0 || flushed >= 0);
    }
  }

  /**
   * Makes the response a stream of the right kind, or none, from what is known of it now.
   *
   * @param answering whether the application is writing, or has written
   */
  private @Nullable EventStream classify(boolean answering) {
    Attachment attachment = owner.attachment();
    Options options = attachment.options();
    String type = compressed ? null : contentType;
    boolean async = owner.isAsync();
    StreamKind kind = null;
    if (contentLength < 0 && (answering || compressed)) {
      kind = StreamKind.ofResponse(options, owner.method(), type, subscribed);
    } else if (contentLength < 0) {
      String accept = async ? owner.request().getHeader("Accept") : null;
      kind = StreamKind.ofUnanswered(options, owner.method(), type, subscribed, async, accept);
    }
    EventStream former = eventStream;
    if ((former == null ? null : former.kind()) != kind && forgetEventStream() && kind != null) {
      long opened = type == null && !answering ? owner.startNanos() : attachment.nanoTime();
      eventStream =
          new EventStream(attachment, kind, opened, written > 0, owner::endEventStreamIfIdle);
    }
    return eventStream;
  }

  /**
   * Jetty aborts a response that is completed while a non-blocking write is pending. If a write is
   * pending, asking makes the container call {@code onWritePossible} later, which tries again.
   */
  private boolean hasNoPendingWrite() {
    ServletOutputStream out = nonBlocking;
    try {
      return out == null || out.isReady();
    } catch (IllegalStateException completedMeanwhile) {
      return false;
    }
  }

  void opened(Closeable streamOrWriter) {
    body = streamOrWriter;
  }

  void becameNonBlocking(ServletOutputStream out) {
    nonBlocking = out;
  }

  void wrote(int count) {
    written += count;
    if (written > Deliveries.SMALL) {
      awaitDelivery();
    }
  }

  public boolean isHttp1() {
    return http1;
  }

  /** Makes a drain wait until the client's machine has acknowledged this response. */
  void awaitDelivery() {
    if (!deliveryAwaited && owner.ownsResponse()) {
      deliveryAwaited = true;
      HttpServletRequest request = owner.request();
      Deliveries deliveries = owner.attachment().deliveries();
      deliveries.sent(
          request.getLocalPort(), request.getRemotePort(), Deliveries.USUAL_IDLE_TIMEOUT);
    }
  }

  void flushed() {
    flushed = written;
  }

  void closed() {
    closed = true;
  }

  void headerSet(@Nullable String name, @Nullable String value) {
    if ("Content-Type".equalsIgnoreCase(name)) {
      contentTypeSet(value);
    } else if ("Content-Length".equalsIgnoreCase(name)) {
      contentLengthSet(parseLength(value));
    } else if ("Transfer-Encoding".equalsIgnoreCase(name)) {
      // From here on, the application decides this header.
      withdrawChunks();
    } else if ("Content-Encoding".equalsIgnoreCase(name)
        && value != null
        && !value.equalsIgnoreCase("identity")
        && !root.isCommitted()) {
      // The ends of events can't be seen in compressed bytes.
      compressed = true;
      classify(written > 0);
    }
  }

  private static long parseLength(@Nullable String value) {
    try {
      return value == null ? -1 : Long.parseLong(value.strip());
    } catch (NumberFormatException notOursToReport) {
      return -1;
    }
  }

  void contentTypeSet(@Nullable String type) {
    if (!root.isCommitted()) {
      contentType = type;
      classify(written > 0);
    }
  }

  void contentLengthSet(long bytes) {
    contentLength = bytes;
    if (bytes > Deliveries.SMALL) {
      awaitDelivery();
    }
    if (bytes >= 0 && eventStream != null && !root.isCommitted()) {
      forgetEventStream();
    }
    // If that many bytes have been written already, setting the length commits the response.
    beforeCommit();
  }

  void reset() {
    contentLength = -1;
    written = 0;
    compressed = false;
    askedForChunks = false;
    body = null;
    contentType = null;
    forgetEventStream();
    classify(false);
  }

  /** After a forward or a redirect, Tomcat ignores a close and sends the response later. */
  void mayIgnoreClose() {
    closeMayBeIgnored = true;
  }

  /** The application is about to call {@code sendError}, which throws on a committed response. */
  void beforeSendError(int status) {
    // Jetty and Tomcat send a 1xx as an interim response, and the application goes on.
    if (status / 100 != 1 && !root.isCommitted()) {
      subscribed = false;
      forgetEventStream();
      owner.applicationFailed();
    }
  }

  /**
   * The container will make the rest of the response. The application no longer uses the response,
   * so the calling thread may set its headers.
   */
  public void handToContainer() {
    if (owner.ownsResponse()) {
      handedToContainer = true;
      if (eventStream != null && !root.isCommitted()) {
        cancelStream();
      }
      beforeCommit();
    }
  }

  /** Returns false if the drain has ended the stream, whose writes must then go on failing. */
  private boolean forgetEventStream() {
    EventStream former = eventStream;
    if (former != null && former.cancel()) {
      eventStream = null;
    }
    return eventStream == null;
  }

  /**
   * Sends the last buffer of a blocking request, whose filter chain has returned. The container
   * would send that buffer when the drain can no longer see the request, and a slow client can make
   * the sending take any time.
   *
   * @return whether nothing is left for the container to send
   */
  public boolean finishBlocking() {
    owner.attachment().gate().answered(root.getStatus());
    beforeCommit();
    if (!outermost || handedToContainer) {
      return false;
    }
    // A body that is shorter than its Content-Length is not closed here. Either the response is to
    // a HEAD or is a 304, or the container must get the chance to treat the short body as an error.
    if (!owner.isClosing()
        || root.getStatus() == HttpServletResponse.SC_SWITCHING_PROTOCOLS
        || (written < contentLength && !closeMayBeIgnored)) {
      sendWhatMayStall();
      return false;
    }
    try {
      close();
      return !closeMayBeIgnored;
    } catch (IOException | IllegalStateException e) {
      return false;
    }
  }

  /** Tomcat and Undertow report an async request as complete before they send its last buffer. */
  public void finishAsync() {
    if (owner.ownsResponse()) {
      owner.attachment().gate().answered(root.getStatus());
      beforeCommit();
      // The buffer is also sent while serving, since a drain may begin while it is stalled.
      if (!handedToContainer && (owner.isClosing() || nonBlocking == null)) {
        sendWhatMayStall();
      }
    }
  }

  /**
   * A flush would cost an uncommitted response its Content-Length. So a large uncommitted response
   * is closed instead, and a small response, which can't stall, is left to the container.
   */
  private void sendWhatMayStall() {
    if (written == 0 || written <= flushed || closed) {
      return;
    }
    try {
      if (root.isCommitted()) {
        root.flushBuffer();
      } else if (written > LARGE_BODY
          && written >= contentLength
          && outermost
          && nonBlocking == null) {
        close();
      }
    } catch (IOException | IllegalStateException e) {
      // The client has left. The container meets the same failure next, and deals with it.
    }
  }

  /** Closes the body in the application's place. */
  public void close() throws IOException {
    beforeCommit();
    (body != null ? body : root.getOutputStream()).close();
    closed = true;
  }

  /**
   * Whether the whole response has been sent. The drain asks only while the request's thread is
   * blocked for good, which is why the fields need no lock.
   */
  public boolean isWhole() {
    return closed || (contentLength >= 0 && flushed >= contentLength);
  }
}
