package io.gracefulexit.eventstream;

import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Why the drain may end a response that the application has not finished. */
public enum StreamKind {
  /** An event stream that answers a GET, which is the only method that a client resumes. */
  EVENTS,
  /** An async GET that asks for an event stream, and of whose response nothing is known yet. */
  EXPECTED_EVENTS,
  /** An event stream on one of the {@code subscriptionPaths}. */
  SUBSCRIBED_EVENTS,
  /** Anything else on one of the {@code subscriptionPaths}. Its format is unknown. */
  SUBSCRIPTION;

  private static final Pattern REFUSED =
      Pattern.compile(";\\s*q=0(\\.0*)?\\s*(;|$)", Pattern.CASE_INSENSITIVE);

  /**
   * The kind of a response that has begun and has no length, or null if it is ordinary work.
   *
   * @param contentType null under a content coding, which hides the ends of events
   * @param subscribed whether the request is on one of the {@code subscriptionPaths}
   */
  public static @Nullable StreamKind ofResponse(
      Options options, String method, @Nullable String contentType, boolean subscribed) {
    boolean events = EventBoundary.isEventStream(contentType);
    if (subscribed) {
      // A CONNECT is a tunnel or a WebSocket, which other rules close.
      return method.equals("CONNECT") ? null : events ? SUBSCRIBED_EVENTS : SUBSCRIPTION;
    }
    return events && isResumable(options, method) ? EVENTS : null;
  }

  /**
   * The kind of a request that has had no answer yet, or null if it is ordinary work. A handler
   * that still runs is taken for work unless it has declared an event stream or is a subscribed
   * GET, so that a message which is posted to a subscription's path is handled whole.
   *
   * @param contentType what the application has set so far
   * @param suspended whether the request is async, and its handler has returned or is about to
   * @param accept the request's {@code Accept} header
   */
  public static @Nullable StreamKind ofUnanswered(
      Options options,
      String method,
      @Nullable String contentType,
      boolean subscribed,
      boolean suspended,
      @Nullable String accept) {
    if (subscribed && !suspended && !method.equals("GET")) {
      return null;
    }
    if (subscribed || contentType != null) {
      return ofResponse(options, method, contentType, subscribed);
    }
    return suspended && acceptsEvents(accept) && isResumable(options, method)
        ? EXPECTED_EVENTS
        : null;
  }

  private static boolean isResumable(Options options, String method) {
    return method.equals("GET") && options.get(Option.END_EVENT_STREAMS);
  }

  /** Whether the header names event streams. A wildcard does not count. */
  static boolean acceptsEvents(@Nullable String accept) {
    return accept != null
        && Arrays.stream(accept.split(",", -1))
            .anyMatch(
                range ->
                    EventBoundary.isEventStream(range.strip()) && !REFUSED.matcher(range).find());
  }

  /** Whether the request is on one of the {@code subscriptionPaths}, and so gets no grace. */
  public boolean isSubscribed() {
    return this == SUBSCRIBED_EVENTS || this == SUBSCRIPTION;
  }
}
