package io.gracefulexit.jetty;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.connection.Http2Session;
import io.gracefulexit.host.Attachment;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.eclipse.jetty.http2.ErrorCode;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.http2.HTTP2Session;
import org.eclipse.jetty.http2.api.Stream;
import org.eclipse.jetty.http2.frames.GoAwayFrame;
import org.eclipse.jetty.http2.frames.ResetFrame;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** GOAWAY in two steps (RFC 9113, 6.8). Loaded only when Jetty's HTTP/2 jars are there. */
final class JettyHttp2Session implements Http2Session {
  private final HTTP2Session session;
  private final Attachment attachment;
  private final AtomicBoolean firstSent = new AtomicBoolean();
  private final AtomicLong suspendedIdleTimeout = new AtomicLong();
  private volatile boolean lastSent;

  /** Streams above this one are refused once the last GOAWAY is on its way. */
  @GuardedBy("this")
  private int lastServed;

  private JettyHttp2Session(HTTP2Session session, Attachment attachment) {
    this.session = session;
    this.attachment = attachment;
  }

  static @Nullable JettyHttp2Session of(Connection connection, Attachment attachment) {
    return connection instanceof HTTP2Connection http2
        ? new JettyHttp2Session(http2.getSession(), attachment)
        : null;
  }

  /**
   * The GOAWAY is sent as a bare frame: from {@code session.shutdown()}, the last GOAWAY would
   * follow at once on an idle connection.
   */
  @Override
  public void sendFirstGoAway() {
    if (hasSentSettings() && !session.isClosed() && !firstSent.getAndSet(true)) {
      suspendIdleTimeout();
      session.frames(null, List.of(GoAwayFrame.GRACEFUL), Callback.NOOP);
    }
  }

  /**
   * While serving, a session with streams outlasts its idle timeout. After a GOAWAY from either
   * side, Jetty would fail them all. Each stream keeps its own timeout.
   */
  private void suspendIdleTimeout() {
    long timeout = session.getEndPoint().getIdleTimeout();
    session.getEndPoint().setIdleTimeout(0);
    suspendedIdleTimeout.set(timeout);
  }

  /**
   * After the last GOAWAY and the last stream, the idle timeout bounds the wait for a dead peer.
   */
  private void resumeIdleTimeout() {
    long timeout = hasStreams() ? 0 : suspendedIdleTimeout.getAndSet(0);
    if (timeout > 0) {
      session.getEndPoint().setIdleTimeout(timeout);
    }
  }

  /**
   * If the client answers with a GOAWAY of its own, Jetty closes as the last stream's end enters
   * the kernel, and the client's next window update resets what is still there.
   */
  @Override
  public Runnable holdOpen() {
    return JettyInternals.StreamCount.FOUND
        .findOrWarn(attachment::warn)
        .map(count -> count.addOne(session))
        .orElse(() -> {});
  }

  @Override
  public boolean sendLastGoAway(Runnable whenSent) {
    boolean sending = sendLastOnce(whenSent);
    resumeIdleTimeout();
    return sending;
  }

  private boolean sendLastOnce(Runnable whenSent) {
    synchronized (this) {
      if (lastSent) {
        return false;
      }
      lastSent = true;
      lastServed = session.getStreams().stream().mapToInt(Stream::getId).max().orElse(0);
    }
    if (!hasSentSettings()) {
      return false;
    }
    sendFirstGoAway();
    session.close(ErrorCode.NO_ERROR.code, "shutdown", Callback.from(whenSent));
    return true;
  }

  @Override
  public boolean hasSentLastGoAway() {
    return lastSent;
  }

  /**
   * Jetty picks the GOAWAY's stream id a moment before it stops taking streams, so it can pass on a
   * stream that the client is told never ran. Every stream that was open before that moment is
   * safe.
   */
  boolean mayServe(Request request) {
    if (!lastSent) {
      return true;
    }
    synchronized (this) {
      return Integer.parseInt(request.getId()) <= lastServed;
    }
  }

  @Override
  public boolean hasStreams() {
    return session.getStreams().stream().anyMatch(stream -> !stream.isClosed());
  }

  /** Whether the request's stream is reset. Jetty forgets such a stream at once. */
  boolean isReset(Request request) {
    Stream stream = session.getStream(Integer.parseInt(request.getId()));
    return stream == null || stream.isReset();
  }

  /** Tells the client that the request never ran, and is safe to send again. */
  void refuse(Request request) {
    reset(request, ErrorCode.REFUSED_STREAM_ERROR);
  }

  void cancel(Request request) {
    reset(request, ErrorCode.CANCEL_STREAM_ERROR);
  }

  private void reset(Request request, ErrorCode error) {
    String id = request.getId();
    for (Stream stream : session.getStreams()) {
      if (id.equals(Integer.toString(stream.getId()))) {
        stream.reset(new ResetFrame(stream.getId(), error.code), Callback.NOOP);
      }
    }
  }

  /** SETTINGS must be the server's first frame, and Jetty sends it after the client's preface. */
  private boolean hasSentSettings() {
    return session.getBytesWritten() > 0 || hasStreams();
  }
}
