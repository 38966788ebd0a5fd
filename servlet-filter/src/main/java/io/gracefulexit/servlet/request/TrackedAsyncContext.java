package io.gracefulexit.servlet.request;

import io.gracefulexit.servlet.response.TrackedResponse;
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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Sees the application give an async response back to the container, which then commits it. */
final class TrackedAsyncContext implements AsyncContext {
  /** How long the application is awaited after its client has left, if it has set no timeout. */
  private static final Duration USUAL_TIMEOUT = Duration.ofSeconds(30);

  /**
   * How long the application is awaited if one of its listeners was told that the client has left.
   * Such an application may never call {@code complete}.
   */
  private static final Duration AFTER_BEING_TOLD = Duration.ofSeconds(10);

  private final AsyncContext inner;
  private final RequestLifecycle lifecycle;
  private final AtomicInteger listeners = new AtomicInteger();
  private final AtomicInteger listenersTold = new AtomicInteger();
  private final AtomicBoolean endedByDrain = new AtomicBoolean();
  private volatile long timeoutMillis;
  private volatile boolean suspended;
  private volatile boolean onlyOurWrappers;
  private volatile @Nullable ServletRequest knownRequest;
  private volatile @Nullable ServletResponse knownResponse;

  TrackedAsyncContext(AsyncContext inner, RequestLifecycle lifecycle) {
    this.inner = inner;
    this.lifecycle = lifecycle;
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
  boolean failedWhileSuspended() {
    return suspended && knownResponse != null && listenersTold.get() > 0;
  }

  Duration timeToComplete() {
    if (listeners.get() > 0) {
      return AFTER_BEING_TOLD;
    }
    return timeoutMillis > 0 ? Duration.ofMillis(timeoutMillis) : USUAL_TIMEOUT;
  }

  /**
   * A listener, either the application's or the {@link RequestLifecycle}, has heard of a timeout or
   * an error. The filter may touch the response only after the last listener. Until then the
   * application's threads may be using the response, and only its listeners can stop them.
   */
  void listenerHeardOfFailure() {
    if (listenersTold.incrementAndGet() > listeners.get()) {
      lifecycle.response.handToContainer();
    }
  }

  /** The container drops the listeners of a cycle when the next begins. */
  void forgetListeners() {
    listeners.set(0);
    listenersTold.set(0);
  }

  /**
   * Notes the request and response that a cycle began with. The container can't be asked for them
   * later, because Tomcat forgets them at a dispatch.
   */
  TrackedAsyncContext startedWith(ServletRequest request, ServletResponse response) {
    onlyOurWrappers =
        request instanceof TrackedRequest tracked
            && !(tracked.getRequest() instanceof ServletRequestWrapper)
            && response instanceof TrackedResponse closing
            && !(closing.getResponse() instanceof ServletResponseWrapper);
    knownRequest = null;
    knownResponse = response;
    return this;
  }

  /**
   * For this cycle, the application gets this request from {@link #getRequest}, in place of the new
   * wrapper that the container was given.
   */
  TrackedAsyncContext showing(ServletRequest request) {
    knownRequest = request;
    return this;
  }

  void resumed() {
    suspended = false;
  }

  /**
   * Completes the request for the drain. Any thread may call this method, so it must not touch the
   * response's headers as {@link #complete} does.
   */
  void completeEventStream() {
    if (endedByDrain.getAndSet(true)) {
      return;
    }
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
    boolean wasSuspended = suspended;
    // From here on the drain begins no end, and the next call waits for one that it has begun.
    suspended = false;
    if (lifecycle.response.wasEndedByDrain()) {
      completeEventStream();
    }
    if (endedByDrain.get()) {
      return false;
    }
    if (wasSuspended) {
      lifecycle.response.beforeCommit();
    }
    lifecycle.applicationKnowsOfEnd();
    return true;
  }

  /**
   * Answers as the container would without the filter's wrappers, because Tomcat's forward depends
   * on the answer.
   */
  @Override
  public boolean hasOriginalRequestAndResponse() {
    return inner.hasOriginalRequestAndResponse() || onlyOurWrappers;
  }

  @Override
  public ServletRequest getRequest() {
    // The container is asked in any case, since only it knows when to throw.
    ServletRequest request = inner.getRequest();
    ServletRequest known = knownRequest;
    return known != null ? known : request;
  }

  @Override
  public ServletResponse getResponse() {
    // Once the drain has completed the request, the container would throw, at a time that the
    // application can't foresee.
    ServletResponse known = knownResponse;
    try {
      return endedByDrain.get() && known != null ? known : inner.getResponse();
    } catch (IllegalStateException over) {
      lifecycle.applicationKnowsOfEnd();
      throw over;
    }
  }

  @Override
  public void start(Runnable task) {
    inner.start(() -> lifecycle.runTask(task));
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
      listener.onComplete(with(TrackedAsyncContext.this, event));
    }

    @Override
    public void onTimeout(AsyncEvent event) throws IOException {
      try {
        listener.onTimeout(with(TrackedAsyncContext.this, event));
      } finally {
        listenerHeardOfFailure();
      }
    }

    @Override
    public void onError(AsyncEvent event) throws IOException {
      try {
        listener.onError(with(TrackedAsyncContext.this, event));
      } finally {
        listenerHeardOfFailure();
      }
    }

    @Override
    public void onStartAsync(AsyncEvent event) throws IOException {
      listener.onStartAsync(with(lifecycle.track(event.getAsyncContext()), event));
    }

    private AsyncEvent with(AsyncContext context, AsyncEvent event) {
      return new AsyncEvent(
          context, event.getSuppliedRequest(), event.getSuppliedResponse(), event.getThrowable());
    }
  }
}
