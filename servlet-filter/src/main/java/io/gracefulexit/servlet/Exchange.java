package io.gracefulexit.servlet;

import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.servlet.container.RequestEvents;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One request, from its arrival to its end. It is in flight while any of three things holds: a
 * dispatch is inside the filter, it is async and not complete, or the container is still handling
 * its error.
 *
 * <p>Jetty reports the end of each dispatch and not that of the request. So there a failed request
 * ends, and comes back when its error page starts. {@link Traffic#ERROR_TAIL} spans the gap.
 */
final class Exchange implements InFlight, AsyncListener, ServletRequestListener {
  private final Traffic traffic;
  private final Gate gate;
  private final HttpServletRequest request;
  private final Output output;
  private final String method;
  private final String path;
  private final long startNanos = System.nanoTime();
  private volatile @Nullable Admission admission;
  private volatile @Nullable Thread thread = Thread.currentThread();
  private volatile @Nullable TrackedAsync async;

  // Like the response, it belongs to one thread at a time.
  private @Nullable ClosingResponse firstResponse;

  // Guarded by this.
  private int dispatches = 1;
  private int tasks;
  private boolean awaitsCompletion;
  private boolean awaitsApplication;
  private boolean applicationKnows;
  private boolean inContainer;
  private boolean followed;
  private boolean listed = true;
  private int place;
  private boolean counted;
  private boolean over;
  private Duration tail = Duration.ZERO;

  Exchange(Traffic traffic, HttpServletRequest request, HttpServletResponse response, String path) {
    this.traffic = traffic;
    this.gate = traffic.gate();
    this.request = request;
    this.method = request.getMethod();
    this.path = path;
    this.output = new Output(this, gate, request, response);
  }

  /** Shows it to the drain. Nothing can end it before it is admitted, so this takes no lock. */
  void arrive() {
    place = traffic.add(this);
  }

  /** It was not admitted. */
  void turnAway() {
    traffic.remove(this, place);
  }

  Attachment attachment() {
    return traffic.attachment();
  }

  Output output() {
    return output;
  }

  /** The request as the filter first got it. */
  HttpServletRequest request() {
    return request;
  }

  /** A wrapper of the container's own response: if possible, the one that the application has. */
  ClosingResponse rootResponse() {
    ClosingResponse first = firstResponse;
    return first != null && output.root().equals(first.getResponse())
        ? first
        : new ClosingResponse(output.root(), output);
  }

  boolean isAdmitted() {
    return admission != null;
  }

  /** Whether the response is still this request's. Containers use it again for the next. */
  synchronized boolean isOpen() {
    return listed && (async == null || awaitsCompletion);
  }

  synchronized boolean isInsideFilter() {
    return dispatches > 0;
  }

  /** The async cycle that the application has yet to complete or dispatch, or null. */
  @Nullable TrackedAsync suspended() {
    TrackedAsync current = async;
    return current != null && current.isSuspended() ? current : null;
  }

  /** Runs the first dispatch. */
  void serve(Admission admitted, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    admission = admitted;
    try {
      if (gate.isClosing() && request.getHeader("Upgrade") == null) {
        output.mayCommit();
      }
      ClosingResponse closing = new ClosingResponse(response, output);
      firstResponse = closing;
      pass(new TrackedRequest(request, this), closing, chain);
      if (async == null && request.isAsyncStarted()) {
        // Someone went around the wrapper.
        asyncStarted(request.getAsyncContext());
      }
      if (async == null) {
        finish();
      }
    } finally {
      leaveFilter();
    }
  }

  private void finish() {
    if (gate.isClosing() && refusedABody()) {
      // The client may still be sending, and a reset would take the answer from it.
      needsTail(Traffic.ERROR_TAIL);
    }
    if (!output.finish()) {
      needsTail(Traffic.TAIL);
    }
  }

  private boolean refusedABody() {
    return output.root().getStatus() >= HttpServletResponse.SC_BAD_REQUEST
        && (request.getContentLengthLong() > 0 || request.getHeader("Transfer-Encoding") != null);
  }

  /** Runs an async or error dispatch. */
  void resume(HttpServletRequest again, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    synchronized (this) {
      dispatches++;
      relist();
    }
    thread = Thread.currentThread();
    try {
      TrackedAsync current = async;
      if (current != null && again.getDispatcherType() == DispatcherType.ASYNC) {
        current.resumed();
      }
      pass(TrackedRequest.around(again, this), ClosingResponse.around(response, output), chain);
      dispatchEnding();
    } finally {
      leaveFilter();
    }
  }

  private void pass(HttpServletRequest tracked, HttpServletResponse closing, FilterChain chain)
      throws IOException, ServletException {
    try {
      chain.doFilter(tracked, closing);
    } catch (Throwable failure) {
      // The client has a whole stream, and the container would log an error and drop the
      // connection.
      if (!EventStreamWriter.isEnd(failure)) {
        failing();
        throw failure;
      }
    }
  }

  private void leaveFilter() {
    thread = null;
    synchronized (this) {
      dispatches--;
    }
    EventStreamWriter stream = output.stream();
    if (stream != null) {
      stream.endIfQuiet();
    }
    settle();
  }

  /** The container commits what is buffered next, unless another thread has the response now. */
  private void dispatchEnding() {
    if (gate.isClosing() && isOpen() && suspended() == null && !request.isAsyncStarted()) {
      output.mayCommit();
    }
  }

  /** The application threw or called sendError, so the container will make the response. */
  void failing() {
    applicationKnowsOfEnd();
    awaitErrorPage();
    containerTakesOver();
  }

  private void awaitErrorPage() {
    if (isOpen()) {
      needsTail(Traffic.ERROR_TAIL);
      follow();
    }
  }

  /** The response is no longer the application's, so this thread may set its headers. */
  void containerTakesOver() {
    if (isOpen()) {
      output.handOver();
      output.mayCommit();
    }
  }

  /** Runs a task of {@code AsyncContext.start}. It is work even if the request ends before it. */
  void runTask(Runnable task) {
    Thread self = Thread.currentThread();
    synchronized (this) {
      tasks++;
      relist();
    }
    thread = self;
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      applicationKnowsOfEnd();
      throw e;
    } finally {
      synchronized (this) {
        tasks--;
        if (self.equals(thread)) {
          thread = null;
        }
      }
      settle();
    }
  }

  /** The application has ended the request, or has found out that it is over. */
  void applicationKnowsOfEnd() {
    synchronized (this) {
      applicationKnows = true;
      awaitsApplication = false;
    }
    settle();
  }

  /** The application is about to call {@code startAsync}. */
  void nextCycle() {
    TrackedAsync current = async;
    if (current != null) {
      current.forgetListeners();
    }
  }

  /** Returns what the application gets in place of the container's context. */
  TrackedAsync asyncStarted(AsyncContext context) {
    boolean first = async == null;
    TrackedAsync tracked = track(context);
    tracked.suspend();
    synchronized (this) {
      applicationKnows = false;
    }
    if (first) {
      synchronized (this) {
        awaitsCompletion = true;
      }
      needsTail(Traffic.TAIL);
      follow();
      context.addListener(this);
    }
    EventStreamWriter stream = output.stream();
    if (stream != null) {
      traffic.streamSuspended(stream);
    }
    return tracked;
  }

  /** One wrapper for each context, because applications keep contexts in sets. */
  synchronized TrackedAsync track(AsyncContext context) {
    TrackedAsync current = async;
    if (current == null || !current.wraps(context)) {
      current = new TrackedAsync(context, this);
      async = current;
    }
    return current;
  }

  boolean isAsync() {
    return async != null;
  }

  /** Only requests that outlast their first dispatch pay for an attribute. */
  private void follow() {
    synchronized (this) {
      if (followed) {
        return;
      }
      followed = true;
      RequestEvents events = traffic.events();
      if (events != null) {
        inContainer = true;
        events.awaitEnd(request, this);
      }
    }
    RequestEvents.follow(request, this);
  }

  private synchronized void needsTail(Duration time) {
    if (time.compareTo(tail) > 0) {
      tail = time;
    }
  }

  void streamOpened() {
    traffic.streamOpened(this);
  }

  /** The client has the end of its event stream. The servlet may sleep long before it finds out. */
  void streamClosed() {
    needsTail(Traffic.TAIL);
    synchronized (this) {
      over = true;
    }
    settle();
  }

  void leftContainer() {
    synchronized (this) {
      inContainer = false;
    }
    settle();
  }

  private void relist() {
    if (!listed && !over) {
      listed = true;
      place = traffic.add(this);
    }
  }

  private synchronized void settle() {
    // An event stream's task may sleep long after the end of the stream.
    boolean working = (tasks > 0 || awaitsApplication) && output.stream() == null;
    if (!listed || (!over && (dispatches > 0 || awaitsCompletion || inContainer || working))) {
      return;
    }
    listed = false;
    Admission admitted = admission;
    if (gate.isClosing()) {
      if (!counted && admitted != null) {
        counted = true;
        gate.ended(admitted);
      }
      traffic.linger(tail);
    }
    traffic.remove(this, place);
  }

  @Override
  public void requestInitialized(ServletRequestEvent event) {
    synchronized (this) {
      inContainer = traffic.events() != null;
      if (inContainer) {
        relist();
      }
    }
    thread = Thread.currentThread();
    if (!isAsync()) {
      output.mayCommit();
    }
  }

  @Override
  public void requestDestroyed(ServletRequestEvent event) {
    thread = null;
    try {
      dispatchEnding();
    } finally {
      leftContainer();
    }
  }

  @Override
  public void onStartAsync(AsyncEvent event) {
    // Each new cycle drops the listeners of the last.
    event.getAsyncContext().addListener(this);
  }

  @Override
  public void onTimeout(AsyncEvent event) {
    applicationKnowsOfEnd();
    onError(event);
  }

  @Override
  public void onError(AsyncEvent event) {
    awaitErrorPage();
    Objects.requireNonNull(async).heardOfFailure();
  }

  @Override
  public void onComplete(AsyncEvent event) {
    try {
      TrackedAsync current = async;
      if (current != null) {
        awaitApplication(current);
        current.resumed();
      }
      output.completing();
    } finally {
      synchronized (this) {
        awaitsCompletion = false;
      }
      settle();
    }
  }

  /**
   * A container completes a request whose client has left, while the application may be working on
   * for it. That work is waited for until the application too ends the request.
   */
  private synchronized void awaitApplication(TrackedAsync current) {
    if (current.failedUnderApplication() && !applicationKnows && output.stream() == null) {
      awaitsApplication = true;
      attachment().after(current.timeToComplete(), this::applicationKnowsOfEnd);
    }
  }

  @Override
  public String method() {
    return method;
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public long startNanos() {
    return startNanos;
  }

  @Override
  public @Nullable Thread thread() {
    return thread;
  }

  @Override
  public synchronized void abandon() {
    if (listed && !counted && !output.isWhole()) {
      counted = true;
      gate.abandoned();
    }
    over = true;
    settle();
  }
}
