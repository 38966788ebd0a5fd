package io.gracefulexit.servlet.response;

import io.gracefulexit.host.Attachment;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;

/** The request that a response belongs to, as the response sees it. */
public interface ResponseOwner {
  Attachment attachment();

  /** The request as the filter first got it. */
  HttpServletRequest request();

  /** Whether a drain has begun, so that a response must ask its client to leave. */
  boolean isClosing();

  /** The request's HTTP method. */
  String method();

  /** Whether the response is still this request's. Containers reuse it for the next request. */
  boolean ownsResponse();

  /** The application has ended the request, or has found out that the request is over. */
  void applicationKnowsOfEnd();

  /** The application threw or called {@code sendError}, so the container will make the response. */
  void applicationFailed();

  /** When the request arrived. */
  long startNanos();

  /** Whether the application has called {@code startAsync}. */
  boolean isAsync();

  /**
   * Ends the response if its stream is due to end, and the request is in a state that allows it.
   * Any thread may call this.
   */
  void endEventStreamIfIdle();

  /** Ends the event stream, on the thread whose write has just claimed the end. */
  void endEventStream() throws IOException;
}
