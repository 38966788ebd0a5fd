package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.UnreadBody;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.process.ClassPreloader;
import io.gracefulexit.servlet.container.RequestEventRelay;
import io.gracefulexit.servlet.container.TomcatSendfile;
import io.gracefulexit.servlet.request.InFlightWork;
import io.gracefulexit.servlet.request.RequestLifecycle;
import io.gracefulexit.servlet.response.ReplyWriter;
import io.gracefulexit.servlet.response.TrackedResponse;
import io.gracefulexit.servlet.websocket.WebSocketSessions;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The filter from one start of its application to the next stop. It answers probes, and has every
 * other request served or rejected.
 */
final class Deployment {
  private static final String RUNNING = "io.gracefulexit.servlet.running";

  static {
    ClassPreloader.loadAllUsedBy(GracefulExitFilter.class, EagerStart.class);
  }

  private final ServletContext context;
  private final String filterName;
  private final Attachment attachment;
  private final InFlightWork work;
  private final @Nullable TomcatSendfile sendfile;
  private final @Nullable String readinessPath;
  private final @Nullable String readinessPathInContext;
  private final AtomicBoolean stopped = new AtomicBoolean();

  private Deployment(
      ServletContext context, String filterName, Attachment attachment, InFlightWork work) {
    this.context = context;
    this.filterName = filterName;
    this.attachment = attachment;
    this.work = work;
    this.sendfile = TomcatSendfile.of(context, attachment, InstanceLookup.server(context) != null);
    this.readinessPath = attachment.options().get(Option.READINESS_PATH).orElse(null);
    this.readinessPathInContext =
        readinessPath == null ? null : context.getContextPath() + readinessPath;
  }

  static boolean isRunning(ServletContext context) {
    return context.getAttribute(RUNNING) != null;
  }

  /**
   * Joins the application to its instance's drain, unless {@link EagerStart} has done that for this
   * filter. If this throws, it has left nothing behind.
   *
   * @param given the instance that the filter was constructed with, or null
   */
  static Deployment start(
      ServletContext context,
      String filterName,
      Map<String, String> params,
      @Nullable Instance given) {
    if (context.getAttribute(RUNNING) instanceof Deployment early
        && early.filterName.equals(filterName)) {
      return early;
    }
    try {
      return join(context, filterName, InstanceLookup.of(context, params, given), given == null);
    } finally {
      StartingHost.leave(context);
    }
  }

  private static Deployment join(
      ServletContext context, String filterName, Instance instance, boolean ownsInstance) {
    if (isRunning(context)) {
      throw new IllegalStateException(
          "graceful-exit: GracefulExitFilter is declared twice in this application; keep one");
    }
    RequestEventRelay relay = RequestEventRelay.install(context);
    FilterHost host = new FilterHost(context, ownsInstance);
    Attachment attachment = instance.attach(host);
    try {
      InFlightWork work = new InFlightWork(attachment, relay);
      host.watch(work);
      Deployment deployment = new Deployment(context, filterName, attachment, work);
      context.setAttribute(RUNNING, deployment);
      work.sessions().register(context);
      return deployment;
    } catch (RuntimeException | Error e) {
      attachment.detach();
      context.removeAttribute(RUNNING);
      throw e;
    }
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
      ReplyWriter.send(attachment.probe(), request, response, attachment.gate().movesClientsOff());
      return;
    }
    RequestLifecycle lifecycle = new RequestLifecycle(work, request, response, path);
    if (lifecycle.admit()) {
      lifecycle.serve(response, keepingSendfile(request, response, chain));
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

  /**
   * For a file that Tomcat may send by itself, returns a chain that drops the filter's wrappers.
   */
  private FilterChain keepingSendfile(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain) {
    TomcatSendfile files = sendfile;
    long length = files == null ? -1 : files.lengthOfFile(request, response);
    if (files == null || length < 0) {
      return chain;
    }
    return (wrappedRequest, wrappedResponse) -> {
      ((TrackedResponse) wrappedResponse).bypass(length);
      try {
        chain.doFilter(request, response);
      } finally {
        files.follow(request);
      }
    };
  }

  void stop() {
    if (stopped.getAndSet(true)) {
      return;
    }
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
