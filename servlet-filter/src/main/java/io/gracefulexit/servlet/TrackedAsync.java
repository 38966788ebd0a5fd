package io.gracefulexit.servlet;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletResponseWrapper;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Sees the application give an async response back to the container, which then commits it. */
final class TrackedAsync implements AsyncContext {
  /** How long work is waited for after its client has left, if the request has no timeout. */
  private static final Duration USUAL_TIMEOUT = Duration.ofSeconds(30);

  /** The same for an application whose listener was told, and which may never complete it. */
  private static final Duration AFTER_BEING_TOLD = Duration.ofSeconds(10);

  private final AsyncContext inner;
  private final Exchange exchange;
  private final AtomicInteger listeners = new AtomicInteger();
  private final AtomicInteger listenersTold = new AtomicInteger();
  private volatile long timeoutMillis;
  private volatile boolean suspended;
  private volatile boolean onlyOurWrappers;
  private volatile boolean endedByDrain;
  private volatile @Nullable ServletRequest knownRequest;
  private volatile @Nullable ServletResponse knownResponse;

  TrackedAsync(AsyncContext inner, Exchange exchange) {
    this.inner = inner;
    this.exchange = exchange;
  }

  boolean wraps(AsyncContext context) {
    return inner.equals(context) || equals(context);
  }

  boolean isSuspended() {
    return suspended;
  }

  void suspend() {
    suspended = true;
  }

  /** Whether the request has failed while the application had yet to complete or dispatch it. */
  boolean failedUnderApplication() {
    return suspended && knownResponse != null && listenersTold.get() > 0;
  }

  Duration timeToComplete() {
    if (listeners.get() > 0) {
      return AFTER_BEING_TOLD;
    }
    return timeoutMillis > 0 ? Duration.ofMillis(timeoutMillis) : USUAL_TIMEOUT;
  }

  /**
   * One listener has heard of a timeout or an error, the exchange being one of them. Until the last
   * has, the application's threads may be using the response, and only its listeners can stop them.
   */
  void heardOfFailure() {
    if (listenersTold.incrementAndGet() > listeners.get()) {
      exchange.containerTakesOver();
    }
  }

  /** The container drops the listeners of a cycle when the next begins. */
  void forgetListeners() {
    listeners.set(0);
    listenersTold.set(0);
  }

  /**
   * Notes what a cycle began with. Tomcat forgets them at a dispatch, so they are not asked for.
   */
  TrackedAsync startedWith(ServletRequest request, ServletResponse response) {
    onlyOurWrappers =
        request instanceof TrackedRequest tracked
            && !(tracked.getRequest() instanceof ServletRequestWrapper)
            && response instanceof ClosingResponse closing
            && !(closing.getResponse() instanceof ServletResponseWrapper);
    knownRequest = null;
    knownResponse = response;
    return this;
  }

  /** For this cycle, the application gets this request in place of the container's copy of it. */
  TrackedAsync showing(ServletRequest request) {
    knownRequest = request;
    return this;
  }

  void resumed() {
    suspended = false;
  }

  /** Completes an event stream. It touches nothing else, because any thread may call it. */
  void endStream() {
    endedByDrain = true;
    try {
      inner.complete();
    } catch (IllegalStateException endedMeanwhile) {
      // The application or a timeout got there first.
    }
  }

  @Override
  public void complete() {
    if (handBack()) {
      inner.complete();
    }
  }

  @Override
  public void dispatch() {
    if (handBack()) {
      inner.dispatch();
    }
  }

  @Override
  public void dispatch(String path) {
    if (handBack()) {
      inner.dispatch(path);
    }
  }

  @Override
  public void dispatch(ServletContext context, String path) {
    if (handBack()) {
      inner.dispatch(context, path);
    }
  }

  /** Returns false if the drain has completed the request, which the application can't foresee. */
  private boolean handBack() {
    if (endedByDrain) {
      return false;
    }
    if (suspended) {
      suspended = false;
      exchange.output().mayCommit();
    }
    exchange.applicationKnowsOfEnd();
    return true;
  }

  /** What it would be without the filter's wrappers. Tomcat's forward depends on the answer. */
  @Override
  public boolean hasOriginalRequestAndResponse() {
    return inner.hasOriginalRequestAndResponse() || onlyOurWrappers;
  }

  @Override
  public ServletRequest getRequest() {
    // Asked in any case, since it is the container that knows when to throw.
    ServletRequest request = inner.getRequest();
    ServletRequest known = knownRequest;
    return known != null ? known : request;
  }

  @Override
  public ServletResponse getResponse() {
    // The container would throw, at a time that the application can't foresee.
    ServletResponse known = knownResponse;
    try {
      return endedByDrain && known != null ? known : inner.getResponse();
    } catch (IllegalStateException over) {
      exchange.applicationKnowsOfEnd();
      throw over;
    }
  }

  @Override
  public void start(Runnable task) {
    inner.start(() -> exchange.runTask(task));
  }

  @Override
  public void addListener(AsyncListener listener) {
    inner.addListener(new Relay(listener));
    listeners.incrementAndGet();
  }

  @Override
  public void addListener(
      AsyncListener listener, ServletRequest request, ServletResponse response) {
    inner.addListener(new Relay(listener), request, response);
    listeners.incrementAndGet();
  }

  @Override
  public <T extends AsyncListener> T createListener(Class<T> type) throws ServletException {
    return inner.createListener(type);
  }

  @Override
  public void setTimeout(long millis) {
    inner.setTimeout(millis);
    timeoutMillis = millis;
  }

  @Override
  public long getTimeout() {
    return inner.getTimeout();
  }

  /** Gives the application's listener the context that the application knows. */
  private final class Relay implements AsyncListener {
    private final AsyncListener listener;

    Relay(AsyncListener listener) {
      this.listener = listener;
    }

    @Override
    public void onComplete(AsyncEvent event) throws IOException {
      listener.onComplete(with(TrackedAsync.this, event));
    }

    @Override
    public void onTimeout(AsyncEvent event) throws IOException {
      try {
        listener.onTimeout(with(TrackedAsync.this, event));
      } finally {
        heardOfFailure();
      }
    }

    @Override
    public void onError(AsyncEvent event) throws IOException {
      try {
        listener.onError(with(TrackedAsync.this, event));
      } finally {
        heardOfFailure();
      }
    }

    @Override
    public void onStartAsync(AsyncEvent event) throws IOException {
      listener.onStartAsync(with(exchange.track(event.getAsyncContext()), event));
    }

    private AsyncEvent with(AsyncContext context, AsyncEvent event) {
      return new AsyncEvent(
          context, event.getSuppliedRequest(), event.getSuppliedResponse(), event.getThrowable());
    }
  }
}
