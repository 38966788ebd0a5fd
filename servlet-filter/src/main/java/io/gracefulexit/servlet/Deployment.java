package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.servlet.container.RequestEventRelay;
import io.gracefulexit.servlet.request.InFlightWork;
import io.gracefulexit.servlet.request.RequestLifecycle;
import io.gracefulexit.servlet.websocket.WebSocketSessions;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The filter from one init to the next destroy. It answers probes, and has every other request
 * served or rejected.
 */
final class Deployment {
  private static final String RUNNING = "io.gracefulexit.servlet.running";

  private final ServletContext context;
  private final Attachment attachment;
  private final InFlightWork work;
  private final @Nullable String readinessPath;
  private final @Nullable String readinessPathInContext;

  /**
   * Joins the application to its instance's drain.
   *
   * @param ownsInstance whether the instance was made inside the application
   */
  Deployment(ServletContext context, Instance instance, boolean ownsInstance) {
    if (context.getAttribute(RUNNING) != null) {
      throw new IllegalStateException(
          "graceful-exit: GracefulExitFilter is declared twice in this application; keep one");
    }
    RequestEventRelay relay = RequestEventRelay.install(context);
    FilterHost host = new FilterHost(context, ownsInstance);
    this.context = context;
    this.attachment = instance.attach(host);
    this.work = new InFlightWork(attachment, relay);
    this.readinessPath = attachment.options().get(Option.READINESS_PATH).orElse(null);
    this.readinessPathInContext =
        readinessPath == null ? null : context.getContextPath() + readinessPath;
    host.watch(work);
    context.setAttribute(RUNNING, true);
    work.sessions().register(context);
  }

  void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    switch (request.getDispatcherType()) {
      case REQUEST -> arrive(request, response, chain);
      case ASYNC, ERROR -> {
        if (RequestEventRelay.subscriberOf(request) instanceof RequestLifecycle lifecycle) {
          lifecycle.redispatch(request, response, chain);
        } else {
          chain.doFilter(request, response);
        }
      }
      case FORWARD, INCLUDE -> chain.doFilter(request, response);
    }
  }

  private void arrive(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    String path = request.getRequestURI();
    if (path.equals(readinessPath) || path.equals(readinessPathInContext)) {
      ReplyWriter.send(attachment.probe(), request, response, attachment.gate().isClosing());
      return;
    }
    RequestLifecycle lifecycle = new RequestLifecycle(work, request, response, path);
    if (lifecycle.admit()) {
      lifecycle.serve(response, chain);
      return;
    }
    UnreadBody body = new UnreadBody(true);
    // Awaiting the rejection comes first, or the drain could end between these two calls.
    Runnable answered = work.awaitRejection(body);
    lifecycle.turnAway();
    try {
      ReplyWriter.reject(attachment.rejections(), body, request, response);
    } finally {
      answered.run();
    }
  }

  void stop() {
    try {
      work.undeploying();
      attachment.stopping("undeploy", Attachment.Stop.CLOSED);
      attachment.stopped();
    } finally {
      WebSocketSessions.unregister(context);
      context.removeAttribute(RUNNING);
    }
  }
}
