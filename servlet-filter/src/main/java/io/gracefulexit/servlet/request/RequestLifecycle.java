package io.gracefulexit.servlet.request;

import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.eventstream.OpenRequest;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.servlet.container.RequestEventRelay;
import io.gracefulexit.servlet.response.EventStreamEndedException;
import io.gracefulexit.servlet.response.ResponseOwner;
import io.gracefulexit.servlet.response.ResponseState;
import io.gracefulexit.servlet.response.TrackedResponse;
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
 * One request, from its arrival to its end. {@link Stage} says whether a drain waits for the
 * request. Three parties can keep the request in flight, each independently of the others: threads
 * that run its dispatches and tasks, its async processing ({@link AsyncState}), and the container
 * ({@link ContainerState}). Every event updates one of the three, and then calls {@link
 * #endIfDone}.
 */
public final class RequestLifecycle
    implements InFlight, OpenRequest, ResponseOwner, AsyncListener, ServletRequestListener {
  private enum Stage {
    /** The request is in {@link InFlightWork}, so a drain waits for it. */
    IN_FLIGHT,
    /**
     * Nothing keeps the request in flight, but a further dispatch or task brings it back. Jetty
     * reports the end of each dispatch and not that of the request, so a failed request rests here
     * until its error page starts. {@link InFlightWork#ERROR_TAIL} spans that gap.
     */
    ENDED,
    /** A drain will never wait for the request again, though one of its threads may still run. */
    DISMISSED
  }

  /** The request as the filter first got it. */
  final HttpServletRequest request;

  final ResponseState response;
  private final InFlightWork work;
  private final String method;
  private final String path;
  private final long startNanos = System.nanoTime();
  private volatile boolean movesClientOff;
  private volatile @Nullable Admission admission;
  private volatile @Nullable Thread thread = Thread.currentThread();
  private volatile @Nullable Thread taskThread;
  private volatile @Nullable TrackedAsyncContext async;

  // Like the response, this field belongs to one thread at a time.
  private @Nullable TrackedResponse firstWrapper;

  // The remaining fields are guarded by this.
  private Stage stage = Stage.IN_FLIGHT;
  private AsyncState asyncState = AsyncState.BLOCKING;
  private ContainerState containerState = ContainerState.UNWATCHED;

  private int tasks;
  private int slot;

  /** A short, because an int would make the object of every request eight bytes larger. */
  private short dispatches = 1;

  /** A request can end more than once, and the report must count it only once. */
  private boolean counted;

  /** How long a drain stays open after this request, for what the container has yet to send. */
  private Duration tail = Duration.ZERO;

  public RequestLifecycle(
      InFlightWork work, HttpServletRequest request, HttpServletResponse response, String path) {
    this.work = work;
    this.request = request;
    this.method = request.getMethod();
    this.path = path;
    this.response = new ResponseState(this, response);
  }

  /**
   * Shows the request to the drain, and returns whether the application may have it. The caller
   * must then {@link #serve} it or {@link #turnAway} it. Nothing can end a request before it is
   * admitted, so this method takes no lock.
   */
  public boolean admit() {
    // The request is added before the window is read. A drain that finds no request has already
    // closed the window, so it can't end while a request that it missed is being admitted.
    slot = work.add(this);
    Admission decision = work.gate.admit(work.isWindowOpen());
    if (decision != Admission.REJECT) {
      admission = decision;
    }
    return isAdmitted();
  }

  /** Takes a request that was not admitted out of the drain's sight. */
  public void turnAway() {
    work.remove(this, slot);
  }

  boolean isAdmitted() {
    return admission != null;
  }

  /** Wraps the container's own response, if possible in the wrapper that the application has. */
  TrackedResponse wrapRootResponse() {
    TrackedResponse first = firstWrapper;
    return first != null && response.root().equals(first.getResponse())
        ? first
        : new TrackedResponse(response.root(), response);
  }

  @Override
  public Attachment attachment() {
    return work.attachment;
  }

  @Override
  public HttpServletRequest request() {
    return request;
  }

  @Override
  public boolean isClosing() {
    // A response whose headers a standby has begun to change stays with that, even after a resume.
    if (work.gate.movesClientsOff()) {
      movesClientOff = true;
    }
    return movesClientOff;
  }

  @Override
  public synchronized boolean ownsResponse() {
    return stage == Stage.IN_FLIGHT && (asyncState == AsyncState.BLOCKING || awaitsOnComplete());
  }

  private boolean awaitsOnComplete() {
    return asyncState == AsyncState.STARTED || asyncState == AsyncState.ENDING;
  }

  /** Runs the first dispatch. */
  public void serve(HttpServletResponse original, FilterChain chain)
      throws IOException, ServletException {
    try {
      if (isClosing() && request.getHeader("Upgrade") == null) {
        response.beforeCommit();
      }
      response.begin(path);
      firstWrapper = new TrackedResponse(original, response);
      runChain(new TrackedRequest(request, this), firstWrapper, chain);
      if (async == null
          && request.isAsyncStarted()
          && original.getStatus() != HttpServletResponse.SC_SWITCHING_PROTOCOLS) {
        // The application unwrapped the request, and called startAsync on the container's own.
        // Jetty does that too for an upgrade, after which the connection carries no request.
        asyncStarted(request.getAsyncContext());
      }
      if (async == null) {
        finishBlocking();
      }
    } finally {
      leaveFilter();
    }
  }

  private void finishBlocking() {
    if (work.gate.isClosing() && refusedABody()) {
      // The client may still be sending. An exit now would reset the connection, and the reset
      // could erase the response before the client has read it.
      needsTail(InFlightWork.ERROR_TAIL);
    }
    if (response.root().getStatus() == HttpServletResponse.SC_SWITCHING_PROTOCOLS) {
      // The container has yet to call onOpen, in which a WebSocket is handed over.
      needsTail(InFlightWork.ERROR_TAIL);
    }
    if (!response.finishBlocking()) {
      needsTail(InFlightWork.TAIL);
    }
  }

  private boolean refusedABody() {
    return response.root().getStatus() >= HttpServletResponse.SC_BAD_REQUEST
        && (request.getContentLengthLong() > 0 || request.getHeader("Transfer-Encoding") != null);
  }

  /** Runs an async or error dispatch. */
  public void redispatch(HttpServletRequest again, HttpServletResponse given, FilterChain chain)
      throws IOException, ServletException {
    synchronized (this) {
      dispatches++;
      returnToFlight();
    }
    thread = Thread.currentThread();
    try {
      TrackedAsyncContext current = async;
      if (current != null && again.getDispatcherType() == DispatcherType.ASYNC) {
        current.resumed();
      }
      runChain(TrackedRequest.around(again, this), TrackedResponse.around(given, response), chain);
      dispatchEnding();
    } finally {
      leaveFilter();
    }
  }

  private void runChain(HttpServletRequest tracked, HttpServletResponse wrapper, FilterChain chain)
      throws IOException, ServletException {
    try {
      chain.doFilter(tracked, wrapper);
    } catch (Throwable failure) {
      // The drain's own exception is swallowed. The client has a whole event stream by now, and
      // the container would log an error and drop the connection.
      if (!EventStreamEndedException.caused(failure)) {
        applicationFailed();
        if (!isAsync()) {
          new ErrorHandlingWatch(work.attachment, this::awaitsContainer, this::forgetContainer)
              .start();
        }
        throw failure;
      }
    } finally {
      response.servletReturned();
    }
  }

  private void leaveFilter() {
    thread = null;
    synchronized (this) {
      dispatches--;
    }
    endEventStreamIfIdle();
    endIfDone();
  }

  /** The container commits the response next, unless an async thread has the response now. */
  private void dispatchEnding() {
    if (isClosing() && ownsResponse() && suspended() == null && !request.isAsyncStarted()) {
      response.beforeCommit();
    }
  }

  @Override
  public void applicationFailed() {
    applicationKnowsOfEnd();
    awaitErrorPage();
    response.handToContainer();
  }

  private void awaitErrorPage() {
    if (ownsResponse()) {
      needsTail(InFlightWork.ERROR_TAIL);
      watchContainer();
    }
  }

  /** Runs a task of {@code AsyncContext.start}, which is awaited even if the request ends first. */
  void runTask(Runnable task) {
    Thread self = Thread.currentThread();
    synchronized (this) {
      tasks++;
      returnToFlight();
    }
    taskThread = self;
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      applicationKnowsOfEnd();
      throw e;
    } finally {
      synchronized (this) {
        tasks--;
        if (self.equals(taskThread)) {
          taskThread = null;
        }
        endIfDone();
      }
    }
  }

  @Override
  public synchronized void applicationKnowsOfEnd() {
    if (asyncState == AsyncState.STARTED) {
      asyncState = AsyncState.ENDING;
    } else if (asyncState == AsyncState.ORPHANED) {
      asyncState = AsyncState.COMPLETE;
    }
    endIfDone();
  }

  /** The application is about to call {@code startAsync}. */
  void beforeStartAsync() {
    TrackedAsyncContext current = async;
    if (current != null) {
      current.forgetListeners();
    }
  }

  /** An async cycle has begun. Returns the context that the application gets for it. */
  TrackedAsyncContext asyncStarted(AsyncContext context) {
    boolean first = async == null;
    TrackedAsyncContext tracked = track(context);
    tracked.suspend();
    synchronized (this) {
      if (first || asyncState == AsyncState.ENDING) {
        asyncState = AsyncState.STARTED;
      }
    }
    if (first) {
      needsTail(InFlightWork.TAIL);
      watchContainer();
      context.addListener(this);
    }
    response.suspended();
    return tracked;
  }

  /** Returns the same wrapper for the same context, because applications keep contexts in sets. */
  synchronized TrackedAsyncContext track(AsyncContext context) {
    TrackedAsyncContext current = async;
    if (current == null || !current.wraps(context)) {
      current = new TrackedAsyncContext(context, this);
      async = current;
    }
    return current;
  }

  @Override
  public boolean isAsync() {
    return async != null;
  }

  /** The async cycle that the application has yet to complete or dispatch, or null. */
  private @Nullable TrackedAsyncContext suspended() {
    TrackedAsyncContext current = async;
    return current != null && current.isSuspended() ? current : null;
  }

  /**
   * Asks for the container's later dispatches and events. That costs a request attribute, so it is
   * done only for a request that outlasts its first dispatch.
   */
  private void watchContainer() {
    synchronized (this) {
      if (containerState != ContainerState.UNWATCHED) {
        return;
      }
      RequestEventRelay relay = work.relay();
      containerState = relay == null ? ContainerState.RELEASED : ContainerState.HANDLING;
      if (relay != null) {
        relay.awaitEnd(request, this);
      }
    }
    RequestEventRelay.subscribe(request, this);
  }

  private synchronized boolean awaitsContainer() {
    return containerState == ContainerState.HANDLING && !isAsync();
  }

  /** The container's {@code requestDestroyed} will never come. */
  private void forgetContainer() {
    RequestEventRelay relay = work.relay();
    if (relay != null) {
      relay.forget(this);
    }
    stopAwaitingContainer();
  }

  synchronized void stopAwaitingContainer() {
    if (containerState == ContainerState.HANDLING) {
      containerState = ContainerState.RELEASED;
    }
    endIfDone();
  }

  private synchronized void needsTail(Duration time) {
    if (time.compareTo(tail) > 0) {
      tail = time;
    }
  }

  @Override
  public @Nullable EventStream stream() {
    return response.eventStream();
  }

  @Override
  public boolean onlyWaits() {
    return stream() != null;
  }

  @Override
  public synchronized boolean isDeserted() {
    boolean neverCompleted = response.hasFailedWrite() && suspended() != null;
    return (neverCompleted || asyncState == AsyncState.ORPHANED) && dispatches == 0 && tasks == 0;
  }

  @Override
  public void letGo() {
    if (ownsResponse()) {
      Objects.requireNonNull(async).completeEventStream();
    }
    work.attachment.after(InFlightWork.TAIL, this::dismiss);
  }

  @Override
  public void endEventStreamIfIdle() {
    EventStream events = response.eventStream();
    TrackedAsyncContext context = suspended();
    if (events == null) {
      return;
    }
    if (context != null
        && !isInsideFilter()
        && response.endSuspended(events, context::isSuspended)) {
      context.completeEventStream();
    } else if (!isAsync() && response.endBlocking(events)) {
      dismiss();
    }
  }

  /** The client needs nothing more. The application may sleep long before it finds that out. */
  private void dismiss() {
    needsTail(InFlightWork.TAIL);
    end(Stage.DISMISSED);
  }

  private synchronized boolean isInsideFilter() {
    return dispatches > 0;
  }

  @Override
  public void endEventStream() throws IOException {
    TrackedAsyncContext context = suspended();
    if (context != null) {
      context.completeEventStream();
    } else {
      response.close();
      dismiss();
    }
  }

  private void returnToFlight() {
    if (stage == Stage.ENDED) {
      stage = Stage.IN_FLIGHT;
      slot = work.add(this);
    }
  }

  private synchronized void endIfDone() {
    // The task of an event stream is not awaited, as it may sleep long after the stream's end.
    boolean working =
        (tasks > 0 || asyncState == AsyncState.ORPHANED) && response.eventStream() == null;
    boolean inContainer = awaitsOnComplete() || containerState == ContainerState.HANDLING;
    if (stage == Stage.IN_FLIGHT && dispatches == 0 && !working && !inContainer) {
      end(Stage.ENDED);
    }
  }

  private synchronized void end(Stage next) {
    Stage previous = stage;
    stage = next;
    if (previous != Stage.IN_FLIGHT) {
      return;
    }
    // The count and the tail come first, because the drain may end as soon as the request is gone.
    Admission admitted = admission;
    if (work.gate.isClosing()) {
      if (!counted && admitted != null) {
        counted = true;
        work.gate.ended(admitted);
      }
      work.linger(tail);
    }
    work.remove(this, slot);
  }

  @Override
  public synchronized void abandon() {
    if (stage == Stage.IN_FLIGHT && !counted && !response.isWhole()) {
      counted = true;
      work.gate.abandoned();
    }
    end(Stage.DISMISSED);
  }

  /** The container begins a further dispatch, which may not pass through the filter. */
  @Override
  public void requestInitialized(ServletRequestEvent event) {
    synchronized (this) {
      containerState = work.relay() == null ? ContainerState.RELEASED : ContainerState.HANDLING;
      if (containerState == ContainerState.HANDLING) {
        returnToFlight();
      }
    }
    thread = Thread.currentThread();
    if (!isAsync()) {
      response.beforeCommit();
    }
  }

  @Override
  public void requestDestroyed(ServletRequestEvent event) {
    thread = null;
    try {
      dispatchEnding();
    } finally {
      stopAwaitingContainer();
    }
  }

  @Override
  public void onStartAsync(AsyncEvent event) {
    // The container drops the listeners of one cycle when the next begins.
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
    TrackedAsyncContext current = Objects.requireNonNull(async);
    current.listenerHeardOfFailure();
    if (!response.isHttp1() && event.getThrowable() instanceof IOException) {
      work.attachment.after(InFlightWork.ERROR_TAIL, () -> assumeCompleted(current));
    }
  }

  /** When an HTTP/2 client leaves, Tomcat may report the error and then never the completion. */
  private synchronized void assumeCompleted(TrackedAsyncContext context) {
    if (awaitsOnComplete()) {
      asyncCompleted(context, context.failedWhileSuspended());
      forgetContainer();
    }
  }

  @Override
  public void onComplete(AsyncEvent event) {
    TrackedAsyncContext current = Objects.requireNonNull(async);
    boolean failed = current.failedWhileSuspended();
    current.resumed();
    try {
      response.finishAsync();
    } finally {
      asyncCompleted(current, failed);
    }
  }

  private synchronized void asyncCompleted(TrackedAsyncContext context, boolean failed) {
    if (failed && asyncState == AsyncState.STARTED && response.eventStream() == null) {
      asyncState = AsyncState.ORPHANED;
      work.attachment.after(context.timeToComplete(), this::applicationKnowsOfEnd);
    } else if (awaitsOnComplete()) {
      asyncState = AsyncState.COMPLETE;
    }
    endIfDone();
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
    Thread dispatching = thread;
    return dispatching != null ? dispatching : taskThread;
  }
}
