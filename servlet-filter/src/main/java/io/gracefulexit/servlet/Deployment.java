package io.gracefulexit.servlet;

import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.servlet.container.RequestEvents;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The filter from one init to the next destroy. It sends each request its way. */
final class Deployment {
  private static final String RUNNING = "io.gracefulexit.servlet.running";

  private final ServletContext context;
  private final Attachment attachment;
  private final Gate gate;
  private final Traffic traffic;
  private final @Nullable String readinessPath;
  private final @Nullable String readinessPathInContext;

  private Deployment(ServletContext context, Attachment attachment, Traffic traffic) {
    this.context = context;
    this.attachment = attachment;
    this.gate = attachment.gate();
    this.traffic = traffic;
    this.readinessPath = attachment.options().get(Option.READINESS_PATH).orElse(null);
    this.readinessPathInContext =
        readinessPath == null ? null : context.getContextPath() + readinessPath;
  }

  /**
   * @param ownsInstance whether the instance was made inside the application
   */
  static Deployment start(ServletContext context, Instance instance, boolean ownsInstance) {
    if (context.getAttribute(RUNNING) != null) {
      throw new IllegalStateException(
          "graceful-exit: GracefulExitFilter is declared twice in this application; keep one");
    }
    RequestEvents events = RequestEvents.install(context);
    FilterHost host = new FilterHost(context, ownsInstance);
    Attachment attachment = instance.attach(host);
    Traffic traffic = new Traffic(attachment, events);
    host.watch(traffic);
    context.setAttribute(RUNNING, true);
    SocketRegistry.add(context, traffic.sockets());
    return new Deployment(context, attachment, traffic);
  }

  void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    switch (request.getDispatcherType()) {
      case REQUEST -> arrive(request, response, chain);
      case ASYNC, ERROR -> {
        if (RequestEvents.followerOf(request) instanceof Exchange exchange) {
          exchange.resume(request, response, chain);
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
      Replies.send(attachment.probe(), request, response, gate.isClosing());
      return;
    }
    Exchange exchange = new Exchange(traffic, request, response, path);
    // Listed first: a drain that finds the list empty has already closed the window.
    exchange.arrive();
    Admission admission = gate.admit(traffic.isWindowOpen());
    if (admission != Admission.REJECT) {
      exchange.serve(admission, response, chain);
      return;
    }
    UnreadBody body = new UnreadBody(true);
    Runnable answered = traffic.awaitRejection(body);
    exchange.turnAway();
    try {
      Replies.reject(attachment.rejections(), body, request, response);
    } finally {
      answered.run();
    }
  }

  void stop() {
    try {
      traffic.undeploying();
      attachment.stopping("undeploy", Attachment.Stop.CLOSED);
      attachment.stopped();
    } finally {
      SocketRegistry.remove(context);
      context.removeAttribute(RUNNING);
    }
  }
}
