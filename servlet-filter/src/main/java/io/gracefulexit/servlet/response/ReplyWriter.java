package io.gracefulexit.servlet.response;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.eventstream.EventStream;
import io.gracefulexit.host.Rejections;
import io.gracefulexit.host.Reply;
import io.gracefulexit.host.UnreadBody;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Sends the filter's own responses: rejections, answers to probes and ends of streams. */
public final class ReplyWriter {
  private ReplyWriter() {}

  public static void send(
      Reply reply, HttpServletRequest request, HttpServletResponse response, boolean closing)
      throws IOException {
    byte[] body = reply.body().getBytes(UTF_8);
    response.setStatus(reply.status());
    reply.headers().forEach(response::setHeader);
    if (closing && ResponseState.isHttp1(request)) {
      response.setHeader("Connection", "close");
    }
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
    response.flushBuffer();
  }

  /**
   * Sends the rejection, and then reads and drops the request body. In that order, a client that
   * stalls or waits for "100 Continue" has its answer at once.
   */
  public static void reject(
      Rejections rejections,
      UnreadBody body,
      HttpServletRequest request,
      HttpServletResponse response) {
    try {
      send(rejections.replyTo(new Head(request)), request, response, true);
      discard(request.getInputStream(), body);
    } catch (IOException | IllegalStateException gone) {
      // The client has left, or the container has closed the body. There is no one to tell.
    }
  }

  /** Sends the whole response of a stream to which the application has written nothing. */
  static void answer(EventStream ended, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Map<String, List<String>> kept = new LinkedHashMap<>();
    for (String name : response.getHeaderNames()) {
      if (EventStream.isKeptInReply(name)) {
        kept.put(name, List.copyOf(response.getHeaders(name)));
      }
    }
    // Only a reset gives back the writer, if the application has taken that.
    response.reset();
    kept.forEach(
        (name, values) -> {
          values.stream().limit(1).forEach(value -> response.setHeader(name, value));
          values.stream().skip(1).forEach(value -> response.addHeader(name, value));
        });
    send(ended.reply(new Head(request)), request, response, true);
  }

  private static void discard(InputStream in, UnreadBody body) throws IOException {
    byte[] buffer = new byte[16 * 1024];
    for (int count = in.read(buffer);
        count >= 0 && !body.timeLeft().isZero();
        count = in.read(buffer)) {
      body.dropped(count);
    }
  }

  private record Head(HttpServletRequest request) implements RejectionHandler.Request {
    @Override
    public String method() {
      return request.getMethod();
    }

    @Override
    public String path() {
      return request.getRequestURI();
    }

    @Override
    public @Nullable String query() {
      return request.getQueryString();
    }

    @Override
    public @Nullable String header(String name) {
      return request.getHeader(name);
    }
  }
}
