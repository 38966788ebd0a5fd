package io.gracefulexit.servlet.request;

import io.gracefulexit.servlet.container.RequestEventRelay;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import org.jspecify.annotations.Nullable;

/** Sees a request go async, and makes sure that the async context has the filter's wrappers. */
final class TrackedRequest extends HttpServletRequestWrapper {
  private final RequestLifecycle lifecycle;

  TrackedRequest(HttpServletRequest request, RequestLifecycle lifecycle) {
    super(request);
    this.lifecycle = lifecycle;
  }

  /** Wraps the request, unless a wrapper of this class is somewhere in its chain already. */
  static HttpServletRequest around(HttpServletRequest request, RequestLifecycle lifecycle) {
    return request instanceof TrackedRequest
            || (request instanceof ServletRequestWrapper wrapper
                && wrapper.isWrapperFor(TrackedRequest.class))
        ? request
        : new TrackedRequest(request, lifecycle);
  }

  /**
   * Without arguments, {@code startAsync} means the container's own request and response, so this
   * method wraps those two. The request gets a new wrapper, because Tomcat inserts a forward's path
   * underneath the existing wrappers, and {@code dispatch()} would then go to that path.
   */
  @Override
  public AsyncContext startAsync() {
    ServletRequest root = RequestEventRelay.unwrap(lifecycle.request);
    // Undertow puts the wrappers in the context by itself, and would dispatch to another path if
    // they were passed as arguments.
    if (!(root instanceof HttpServletRequest http)
        || root.getClass().getName().startsWith("io.undertow.")) {
      lifecycle.beforeStartAsync();
      AsyncContext context = super.startAsync();
      return lifecycle
          .asyncStarted(context)
          .startedWith(context.getRequest(), context.getResponse());
    }
    TrackedAsyncContext async =
        startAsync(new TrackedRequest(http, lifecycle), lifecycle.wrapRootResponse());
    return http.equals(getRequest()) ? async.showing(this) : async;
  }

  @Override
  public TrackedAsyncContext startAsync(ServletRequest request, ServletResponse response) {
    lifecycle.beforeStartAsync();
    AsyncContext context = super.startAsync(request, response);
    return lifecycle.asyncStarted(context).startedWith(request, response);
  }

  @Override
  public @Nullable AsyncContext getAsyncContext() {
    AsyncContext context = super.getAsyncContext();
    if (context == null) {
      return null;
    }
    return lifecycle.isAsync() ? lifecycle.track(context) : lifecycle.asyncStarted(context);
  }
}
