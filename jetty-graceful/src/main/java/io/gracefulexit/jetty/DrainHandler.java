package io.gracefulexit.jetty;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Reply;
import io.gracefulexit.options.Option;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** The outermost handler: no request reaches the application but through it. */
final class DrainHandler extends Handler.Wrapper {
  /** Set before the connectors start, which makes it visible to their threads. */
  private @Nullable Current current;

  private record Current(Ports ports, Attachment attachment, @Nullable String readinessPath) {}

  /** Inserts one, unless the server has it from an earlier start. */
  static DrainHandler outermostOf(Server server) {
    DrainHandler handler = server.getDescendant(DrainHandler.class);
    if (handler == null) {
      handler = new DrainHandler();
      server.insertHandler(handler);
    }
    return handler;
  }

  void use(Ports ports, Attachment attachment) {
    current =
        new Current(
            ports, attachment, attachment.options().get(Option.READINESS_PATH).orElse(null));
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    Current run = current;
    if (run == null) {
      return super.handle(request, response, callback);
    }
    Link link = run.ports.linkOf(request);
    boolean probe =
        run.readinessPath != null && run.readinessPath.equals(request.getHttpURI().getPath());
    Exchange exchange = new Exchange(link, request);
    request.addHttpStreamWrapper(exchange);
    Http2 http2 = link.http2();
    if ((http2 != null && !http2.mayServe(request)) || !link.begin(exchange, probe)) {
      refuse(link, request, callback);
      return true;
    }
    if (link.gate().isClosing()) {
      link.moveClientOff();
    }
    if (probe) {
      send(run.attachment.probe(), response, callback);
    } else if (exchange.isWork()) {
      exchange.handlerEntered();
      try {
        return super.handle(request, response, callback);
      } finally {
        exchange.handlerReturned();
      }
    } else if (run.attachment.options().get(Option.ERROR_DURING_EXIT)) {
      send(run.attachment.rejections().replyTo(new Head(request)), response, callback);
    } else {
      refuse(link, request, callback);
    }
    return true;
  }

  private static void send(Reply reply, Response response, Callback callback) {
    byte[] body = reply.body().getBytes(UTF_8);
    response.setStatus(reply.status());
    reply.headers().forEach(response.getHeaders()::put);
    response.getHeaders().put(HttpHeader.CONTENT_LENGTH, body.length);
    response.write(true, ByteBuffer.wrap(body), callback);
  }

  /** No response: HTTP/2 has a code for "safe to retry", and HTTP/1 can only close. */
  private static void refuse(Link link, Request request, Callback callback) {
    Http2 http2 = link.http2();
    if (http2 != null) {
      http2.refuse(request);
    } else if (request.getConnectionMetaData().getHttpVersion().getVersion()
        <= HttpVersion.HTTP_1_1.getVersion()) {
      request.getConnectionMetaData().getConnection().getEndPoint().close();
    }
    callback.failed(new Request.Handler.AbortException("The server is shutting down"));
  }

  private record Head(Request request) implements RejectionHandler.Request {
    @Override
    public String method() {
      return request.getMethod();
    }

    @Override
    public String path() {
      return Exchange.pathOf(request);
    }

    @Override
    public @Nullable String query() {
      return request.getHttpURI().getQuery();
    }

    @Override
    public @Nullable String header(String name) {
      return request.getHeaders().get(name);
    }
  }
}
