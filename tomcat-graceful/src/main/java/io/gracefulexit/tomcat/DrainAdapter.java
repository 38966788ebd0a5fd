package io.gracefulexit.tomcat;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.RejectionHandler;
import io.gracefulexit.host.Reply;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.coyote.ActionCode;
import org.apache.coyote.Adapter;
import org.apache.coyote.ProtocolHandler;
import org.apache.coyote.Request;
import org.apache.coyote.Response;
import org.apache.tomcat.util.http.MimeHeaders;
import org.apache.tomcat.util.net.SocketEvent;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a connector and the container: no request reaches an application but through it.
 */
final class DrainAdapter implements Adapter {
  private final Adapter tomcat;
  private volatile @Nullable TomcatConnector connector;

  private DrainAdapter(Adapter tomcat) {
    this.tomcat = tomcat;
  }

  /**
   * Tomcat's pooled processors keep their adapter, so a connector has the same one at each start.
   */
  static DrainAdapter of(ProtocolHandler protocol) {
    if (protocol.getAdapter() instanceof DrainAdapter installed) {
      return installed;
    }
    DrainAdapter adapter = new DrainAdapter(protocol.getAdapter());
    protocol.setAdapter(adapter);
    return adapter;
  }

  void reportTo(@Nullable TomcatConnector ofThisStart) {
    connector = ofThisStart;
  }

  @Override
  public void service(Request request, Response response) throws Exception {
    TomcatConnector current = connector;
    if (current == null) {
      tomcat.service(request, response);
      return;
    }
    TomcatRequest tracked = TomcatRequest.begin(current, request, response);
    boolean returned = false;
    try {
      switch (tracked.admission()) {
        case SERVE, LAST -> tomcat.service(request, response);
        case PROBE -> send(current.attachment().probe(), request, response);
        case REJECT ->
            send(current.attachment().rejections().replyTo(new Head(request)), request, response);
        case REFUSE -> tracked.refuse();
      }
      returned = true;
    } finally {
      tracked.dispatchEnded(returned);
    }
  }

  @Override
  public boolean asyncDispatch(Request request, Response response, SocketEvent event)
      throws Exception {
    TomcatRequest tracked = TomcatRequest.of(request);
    if (tracked == null) {
      return tomcat.asyncDispatch(request, response, event);
    }
    boolean succeeded = false;
    tracked.dispatchBegan();
    try {
      succeeded = tomcat.asyncDispatch(request, response, event);
      return succeeded;
    } finally {
      tracked.dispatchEnded(succeeded);
    }
  }

  /** Tomcat calls this for a processor whose socket was closed, maybe under an async request. */
  @Override
  public void checkRecycled(Request request, Response response) {
    TomcatRequest tracked = TomcatRequest.of(request);
    if (tracked != null) {
      tracked.dispatchEnded(false);
    }
    tomcat.checkRecycled(request, response);
  }

  /** Tomcat 10.1's own {@code setHeader} would turn the type's charset into "null". */
  static void setHead(Reply reply, int length, Response response) {
    response.setStatus(reply.status());
    response.setContentType(null);
    MimeHeaders headers = response.getMimeHeaders();
    reply.headers().forEach((name, value) -> headers.setValue(name).setString(value));
    response.setContentLength(length);
  }

  private void send(Reply reply, Request request, Response response) {
    byte[] body = reply.body().getBytes(UTF_8);
    setHead(reply, body.length, response);
    try {
      response.action(ActionCode.COMMIT, null);
      if (!TomcatRequest.methodOf(request).equals("HEAD")) {
        response.doWrite(ByteBuffer.wrap(body));
      }
      response.action(ActionCode.CLOSE, null);
    } catch (IOException clientHasLeft) {
      // Tomcat has noted the failure, and will close the connection.
    }
    tomcat.log(request, response, System.nanoTime() - request.getStartTimeNanos());
  }

  @Override
  public boolean prepare(Request request, Response response) throws Exception {
    return tomcat.prepare(request, response);
  }

  @Override
  public void log(Request request, Response response, long time) {
    tomcat.log(request, response, time);
  }

  @Override
  public String getDomain() {
    return tomcat.getDomain();
  }

  record Head(Request request) implements RejectionHandler.Request {
    @Override
    public String method() {
      return TomcatRequest.methodOf(request);
    }

    @Override
    public String path() {
      return request.requestURI().toString();
    }

    @Override
    public @Nullable String query() {
      return request.queryString().toString();
    }

    @Override
    public @Nullable String header(String name) {
      return request.getHeader(name);
    }
  }
}
