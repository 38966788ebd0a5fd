package io.gracefulexit.servlet.container;

import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;
import jakarta.servlet.ServletRequestWrapper;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Passes the container's request events to the requests that ask for them. Those events are the
 * only sign of an error page that runs outside the filter.
 *
 * <p>An initializer installs it too, because Undertow takes no listener once filters are starting.
 */
public final class RequestEventRelay implements ServletRequestListener {
  private static final String INSTALLED = "io.gracefulexit.servlet.requestEvents";
  private static final String SUBSCRIBER = "io.gracefulexit.servlet.request";

  /**
   * The subscribers that await a {@code requestDestroyed}. A request attribute would not do,
   * because Undertow may clear the attributes before that event.
   */
  private final Map<ServletRequest, ServletRequestListener> awaiting = new ConcurrentHashMap<>();

  /**
   * Never less than the size of {@link #awaiting}. While it is 0, an ordinary request needs no
   * lookup, for which the JVM would have to make the request an identity hash.
   */
  private final AtomicInteger mostAwaiting = new AtomicInteger();

  /**
   * Returns the context's relay, and adds a relay if there is none. Returns null if the context no
   * longer takes listeners.
   */
  public static @Nullable RequestEventRelay install(ServletContext context) {
    if (context.getAttribute(INSTALLED) instanceof RequestEventRelay installed) {
      return installed;
    }
    RequestEventRelay events = new RequestEventRelay();
    try {
      context.addListener(events);
    } catch (IllegalStateException | UnsupportedOperationException tooLate) {
      return null;
    }
    context.setAttribute(INSTALLED, events);
    return events;
  }

  /** Leaves the subscriber where the request's later dispatches find it. */
  public static void subscribe(ServletRequest request, ServletRequestListener subscriber) {
    request.setAttribute(SUBSCRIBER, subscriber);
  }

  /** Tells the subscriber of the request's next {@code requestDestroyed}. */
  public void awaitEnd(ServletRequest request, ServletRequestListener subscriber) {
    mostAwaiting.incrementAndGet();
    if (awaiting.put(unwrap(request), subscriber) != null) {
      mostAwaiting.decrementAndGet();
    }
  }

  /** Drops a subscriber whose {@code requestDestroyed} will never come. */
  public void forget(ServletRequestListener subscriber) {
    awaiting.forEach(
        (request, each) -> {
          if (each.equals(subscriber) && awaiting.remove(request, each)) {
            mostAwaiting.decrementAndGet();
          }
        });
  }

  /** Returns the container's own request. */
  public static ServletRequest unwrap(ServletRequest request) {
    ServletRequest inner = request;
    while (inner instanceof ServletRequestWrapper wrapper) {
      inner = wrapper.getRequest();
    }
    return inner;
  }

  public static @Nullable ServletRequestListener subscriberOf(ServletRequest request) {
    return request.getAttribute(SUBSCRIBER) instanceof ServletRequestListener subscriber
        ? subscriber
        : null;
  }

  @Override
  public void requestInitialized(ServletRequestEvent event) {
    ServletRequestListener subscriber = subscriberOf(event.getServletRequest());
    if (subscriber != null) {
      awaitEnd(event.getServletRequest(), subscriber);
      subscriber.requestInitialized(event);
    }
  }

  @Override
  public void requestDestroyed(ServletRequestEvent event) {
    ServletRequestListener subscriber =
        mostAwaiting.get() == 0 ? null : awaiting.remove(unwrap(event.getServletRequest()));
    if (subscriber != null) {
      mostAwaiting.decrementAndGet();
      subscriber.requestDestroyed(event);
    }
  }
}
