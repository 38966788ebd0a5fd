package io.gracefulexit.cli.client;

import io.gracefulexit.wire.ResponseHead;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.util.Objects;
import javax.net.ssl.SSLException;

/**
 * What came of one request.
 *
 * @param status 0 if no head came
 * @param reusable whether the connection may carry another request
 * @param detail a few words, which may quote the server
 */
public record Reply(Kind kind, int status, boolean reusable, String detail) {
  /** How the request ended. */
  public enum Kind {
    /** A whole response. */
    WHOLE,
    /** A response, or HTTP/2's refusal of a stream, that says to try elsewhere or later. */
    REJECTED,
    /** A response whose only end is that of its connection, so that a cut does not show. */
    UNFRAMED,
    /** The port is closed. */
    REFUSED,
    /** The server closed the connection with no response. */
    UNANSWERED,
    /** The connection or the stream was reset, or the handshake failed, with no response. */
    DROPPED,
    /** A response that broke off or is malformed. */
    BROKEN,
    /** The client does not accept the server's certificate. */
    UNTRUSTED
  }

  static Reply of(ResponseHead head, Kind kind, boolean reusable) {
    int status = head.status();
    boolean rejects =
        status == 503
            || status == 429
            || (status >= 400 && head.headers().containsKey("retry-after"));
    return new Reply(rejects ? Kind.REJECTED : kind, status, reusable, "status " + status);
  }

  /** For a failure before the head of the response. */
  static Reply unanswered(IOException failure) {
    if (failure instanceof ConnectException) {
      return new Reply(Kind.REFUSED, 0, false, "a refused connection");
    } else if (failure instanceof ProtocolException) {
      return new Reply(Kind.BROKEN, 0, false, "a bad response (" + failure.getMessage() + ")");
    } else if (Tls.isAboutTheCertificate(failure)) {
      return new Reply(Kind.UNTRUSTED, 0, false, "a certificate that is not trusted");
    }
    Kind kind = cause(failure) instanceof EOFException ? Kind.UNANSWERED : Kind.DROPPED;
    return new Reply(kind, 0, false, "no response (" + describe(failure) + ")");
  }

  /** For a failure to connect, which leaves the request unsent. */
  static Reply unsent(IOException failure) {
    Reply reply = unanswered(failure);
    return reply.kind == Kind.UNANSWERED ? new Reply(Kind.DROPPED, 0, false, reply.detail) : reply;
  }

  static Reply cut(int status, long bytes, String how) {
    return new Reply(
        Kind.BROKEN, status, false, "a response cut after " + bytes + " bytes (" + how + ")");
  }

  static String describe(IOException failure) {
    Throwable cause = cause(failure);
    if (cause instanceof EOFException) {
      return "connection closed";
    }
    return cause instanceof SocketException
        ? "connection reset"
        : String.valueOf(cause.getMessage());
  }

  private static Throwable cause(IOException failure) {
    return failure instanceof SSLException
        ? Objects.requireNonNullElse(failure.getCause(), failure)
        : failure;
  }

  /** Whether the server gave a response with a status below this one, and no rejection. */
  public boolean isAnswerBelow(int limit) {
    return (kind == Kind.WHOLE || kind == Kind.UNFRAMED) && status < limit;
  }
}
