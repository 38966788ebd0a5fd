package io.gracefulexit.jetty;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.host.Reply;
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
  private @Nullable ServerConnectors connectors;

  /** Inserts the handler, unless the server has it from an earlier start. */
  static DrainHandler outermostOf(Server server) {
    DrainHandler handler = server.getDescendant(DrainHandler.class);
    if (handler == null) {
      handler = new DrainHandler();
      server.insertHandler(handler);
    }
    return handler;
  }

  void use(ServerConnectors ofThisStart) {
    connectors = ofThisStart;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    ServerConnectors current = connectors;
    if (current == null) {
      return super.handle(request, response, callback);
    }
    JettyConnection connection = current.connectionOf(request);
    TrackedStream stream = new TrackedStream(connection, request, response);
    request.addHttpStreamWrapper(stream);
    switch (stream.begin()) {
      case SERVE, LAST -> {
        try {
          return super.handle(request, response, callback);
        } finally {
          stream.handlerReturned();
        }
      }
      case PROBE -> send(connection.owner.attachment().probe(), response, callback);
      case REJECT ->
          send(connection.owner.attachment().rejections().replyTo(stream), response, callback);
      case REFUSE -> refuse(connection.http2(), request, callback);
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

  /** Sends no response. HTTP/2 has a code for "safe to retry", and HTTP/1 can only close. */
  private static void refuse(
      @Nullable JettyHttp2Session http2, Request request, Callback callback) {
    if (http2 != null) {
      http2.refuse(request);
    } else if (request.getConnectionMetaData().getHttpVersion().getVersion()
        <= HttpVersion.HTTP_1_1.getVersion()) {
      request.getConnectionMetaData().getConnection().getEndPoint().close();
    }
    callback.failed(new Request.Handler.AbortException("The server is shutting down"));
  }
}
