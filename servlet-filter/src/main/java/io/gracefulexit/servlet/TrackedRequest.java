package io.gracefulexit.servlet;

import io.gracefulexit.servlet.container.RequestEvents;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import org.jspecify.annotations.Nullable;

/** Sees a request go async, and keeps the response's wrapper on it when it does. */
final class TrackedRequest extends HttpServletRequestWrapper {
  private final Exchange exchange;

  TrackedRequest(HttpServletRequest request, Exchange exchange) {
    super(request);
    this.exchange = exchange;
  }

  /** Wraps the request, unless there is a wrapper in it already. */
  static HttpServletRequest around(HttpServletRequest request, Exchange exchange) {
    return request instanceof TrackedRequest
            || (request instanceof ServletRequestWrapper wrapper
                && wrapper.isWrapperFor(TrackedRequest.class))
        ? request
        : new TrackedRequest(request, exchange);
  }

  /**
   * This form means the container's own request and response, so those are what it wraps. The
   * request's wrapper is new because Tomcat slips a forward's path in under existing ones, and
   * {@code dispatch()} would then go to that path.
   */
  @Override
  public AsyncContext startAsync() {
    ServletRequest root = RequestEvents.unwrap(exchange.request());
    // Undertow hands out the wrappers anyway, and dispatches elsewhere if it is passed them.
    if (!(root instanceof HttpServletRequest http)
        || root.getClass().getName().startsWith("io.undertow.")) {
      exchange.nextCycle();
      AsyncContext context = super.startAsync();
      return exchange
          .asyncStarted(context)
          .startedWith(context.getRequest(), context.getResponse());
    }
    TrackedAsync async = startAsync(new TrackedRequest(http, exchange), exchange.rootResponse());
    return http.equals(getRequest()) ? async.showing(this) : async;
  }

  @Override
  public TrackedAsync startAsync(ServletRequest request, ServletResponse response) {
    exchange.nextCycle();
    return exchange
        .asyncStarted(super.startAsync(request, response))
        .startedWith(request, response);
  }

  @Override
  public @Nullable AsyncContext getAsyncContext() {
    AsyncContext context = super.getAsyncContext();
    if (context == null) {
      return null;
    }
    return exchange.isAsync() ? exchange.track(context) : exchange.asyncStarted(context);
  }
}
