package io.gracefulexit.servlet;

import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.host.Gate;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one response, whichever wrapper it is written through. Like the response, it
 * belongs to one thread at a time, and the drain's threads call only {@link #stream}, {@link
 * #isReady} and {@link #isWhole}.
 */
final class Output {
  /** More than any container buffers by default, and than a socket is sure to take at once. */
  private static final int LARGE_BODY = 64 * 1024;

  private final Exchange exchange;
  private final Gate gate;
  private final HttpServletResponse root;
  private final boolean outermost;
  private final boolean http1;
  private volatile @Nullable EventStreamWriter stream;
  private volatile @Nullable ServletOutputStream nonBlocking;
  private @Nullable Closeable body;
  private long length = -1;
  private long written;
  private long flushed = -1;
  private boolean encoded;
  private boolean askedForChunks;
  private boolean closed;
  private boolean reported;
  private boolean suspect;
  private boolean handedOver;

  Output(Exchange exchange, Gate gate, HttpServletRequest request, HttpServletResponse response) {
    this.exchange = exchange;
    this.gate = gate;
    this.http1 = isHttp1(request);
    this.outermost = !(response instanceof ServletResponseWrapper);
    ServletResponse inner = response;
    while (inner instanceof ServletResponseWrapper wrapper) {
      inner = wrapper.getResponse();
    }
    this.root = inner instanceof HttpServletResponse http ? http : response;
  }

  static boolean isHttp1(HttpServletRequest request) {
    return request.getProtocol().startsWith("HTTP/1");
  }

  /** The container's own response. Unlike a wrapper, it takes headers during an include. */
  HttpServletResponse root() {
    return root;
  }

  @Nullable EventStreamWriter stream() {
    return stream;
  }

  /** Call before a write or a flush, which can commit the response with its end unknown. */
  void mayStream() {
    prepareHead(true);
  }

  /** Call before anything else that can commit the response, on the thread that does it. */
  void mayCommit() {
    prepareHead(false);
  }

  private void prepareHead(boolean streaming) {
    if (gate.isClosing()
        && http1
        && exchange.isOpen()
        && !root.isCommitted()
        && root.getStatus() != HttpServletResponse.SC_SWITCHING_PROTOCOLS) {
      root.setHeader("Connection", "close");
      if ((streaming || Chunks.hasTrailers(root))
          && length < 0
          && Chunks.areAllowed(exchange.request(), root.getStatus())) {
        askedForChunks = askedForChunks || Chunks.ask(root);
      } else if (askedForChunks) {
        // It ends inside the buffer after all, and keeps its Content-Length.
        askedForChunks = false;
        Chunks.withdraw(root);
      }
    }
  }

  /** The container's stream or writer that the application has taken. */
  void opened(Closeable streamOrWriter) {
    body = streamOrWriter;
  }

  void usesListener(ServletOutputStream out) {
    nonBlocking = out;
  }

  /** Whether no non-blocking write is pending. If one is, the listener is called when it ends. */
  boolean isReady() {
    ServletOutputStream out = nonBlocking;
    return out == null || out.isReady();
  }

  void wrote(int count) {
    written += count;
    if (written > Deliveries.SMALL) {
      mayBeLarge();
    }
  }

  /** Tells the drain to wait until the client's machine has this response. */
  void mayBeLarge() {
    if (!reported && exchange.isOpen()) {
      reported = true;
      HttpServletRequest request = exchange.request();
      exchange
          .attachment()
          .deliveries()
          .sent(request.getLocalPort(), request.getRemotePort(), Deliveries.USUAL_IDLE_TIMEOUT);
    }
  }

  /** A write has failed, so the application knows that its client has left. */
  void writeFailed() {
    exchange.applicationKnowsOfEnd();
  }

  void flushed() {
    flushed = written;
  }

  void closed() {
    closed = true;
  }

  void header(@Nullable String name, @Nullable String value) {
    if ("Content-Type".equalsIgnoreCase(name)) {
      type(value);
    } else if ("Content-Length".equalsIgnoreCase(name)) {
      length(parseLength(value));
    } else if ("Transfer-Encoding".equalsIgnoreCase(name) && askedForChunks) {
      // The header is the application's from here on.
      askedForChunks = false;
      Chunks.withdraw(root);
    } else if ("Content-Encoding".equalsIgnoreCase(name)
        && value != null
        && !value.equalsIgnoreCase("identity")
        && !root.isCommitted()) {
      // The ends of events can't be seen in compressed bytes.
      encoded = true;
      forgetStream();
    }
  }

  private static long parseLength(@Nullable String value) {
    try {
      return value == null ? -1 : Long.parseLong(value.strip());
    } catch (NumberFormatException notOursToReport) {
      return -1;
    }
  }

  void type(@Nullable String type) {
    boolean events =
        EventStream.mayBeEnded(exchange.attachment(), exchange.method(), type)
            && !encoded
            && length < 0;
    if (events == (stream != null) || root.isCommitted()) {
      return;
    }
    if (events) {
      stream = new EventStreamWriter(exchange, written > 0);
      exchange.streamOpened();
    } else {
      forgetStream();
    }
  }

  void length(long bytes) {
    length = bytes;
    if (bytes > Deliveries.SMALL) {
      mayBeLarge();
    }
    if (bytes >= 0 && stream != null && !root.isCommitted()) {
      forgetStream();
    }
    // A length that has already been written ends the response.
    mayCommit();
  }

  void reset() {
    length = -1;
    written = 0;
    encoded = false;
    askedForChunks = false;
    body = null;
    forgetStream();
  }

  /** After a forward or a redirect, Tomcat ignores a close and sends the response later. */
  void mayIgnoreClose() {
    suspect = true;
  }

  /** The application is about to call sendError, which throws if it is too late. */
  void sendingError(int status) {
    // Jetty and Tomcat send a 1xx as an interim response, and the application goes on.
    if (status / 100 != 1 && !root.isCommitted()) {
      forgetStream();
      exchange.failing();
    }
  }

  /** The rest of the response is the container's to make. */
  void handOver() {
    handedOver = true;
  }

  private void forgetStream() {
    EventStreamWriter former = stream;
    if (former != null) {
      former.cancel();
      stream = null;
    }
  }

  /**
   * The only dispatch has returned. The container would send the last buffer when the drain can no
   * longer see the request, and a slow client can make that take any time.
   *
   * @return whether nothing is left for the container to send
   */
  boolean finish() {
    mayCommit();
    if (!outermost || handedOver) {
      return false;
    }
    if (!gate.isClosing() || root.getStatus() == HttpServletResponse.SC_SWITCHING_PROTOCOLS) {
      sendWhatMayStall();
      return false;
    }
    if (written < length && !suspect) {
      // Either it is a HEAD or a 304, or the container has a short body to complain of.
      sendWhatMayStall();
      return false;
    }
    try {
      close();
      return !suspect;
    } catch (IOException | IllegalStateException e) {
      return false;
    }
  }

  /** Tomcat and Undertow report an async request as complete before they send its last buffer. */
  void completing() {
    if (exchange.isOpen()) {
      mayCommit();
      // Also while serving, since a drain may begin while that buffer is stalled.
      if (!handedOver && (gate.isClosing() || nonBlocking == null)) {
        sendWhatMayStall();
      }
    }
  }

  /**
   * A flush would cost an uncommitted response its Content-Length. So a large one is closed, and a
   * small one, which can't stall, is left alone.
   */
  private void sendWhatMayStall() {
    if (written == 0 || written <= flushed || closed) {
      return;
    }
    try {
      if (root.isCommitted()) {
        root.flushBuffer();
      } else if (written > LARGE_BODY && written >= length && outermost && nonBlocking == null) {
        close();
      }
    } catch (IOException | IllegalStateException e) {
      // The client has left. The container meets the same failure next, and deals with it.
    }
  }

  void close() throws IOException {
    mayCommit();
    (body != null ? body : root.getOutputStream()).close();
    closed = true;
  }

  /** Asked only while the request's thread is blocked for good. */
  boolean isWhole() {
    return closed || (length >= 0 && flushed >= length);
  }
}
