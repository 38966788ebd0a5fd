package io.gracefulexit.servlet.container;

import jakarta.servlet.GenericServlet;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import org.jspecify.annotations.Nullable;

/**
 * Tells when the application has started, for which the Servlet API has no event. It has no
 * mapping, and is the last of the servlets that load on startup.
 */
public final class LastServlet extends GenericServlet {
  private static final long serialVersionUID = 1;
  private static final String STARTED = "io.gracefulexit.servlet.started";

  private final transient Runnable whenStarted;

  private LastServlet(Runnable whenStarted) {
    this.whenStarted = whenStarted;
  }

  /** Call this from an initializer. */
  public static void add(ServletContext context, Runnable whenStarted) {
    ServletRegistration.Dynamic added =
        context.addServlet("graceful-exit startup", new LastServlet(whenStarted));
    if (added != null) {
      added.setLoadOnStartup(Integer.MAX_VALUE);
      context.setAttribute(STARTED, false);
    }
  }

  /** Returns null if the application has no such servlet. */
  static @Nullable Boolean hasStarted(ServletContext context) {
    return context.getAttribute(STARTED) instanceof Boolean started ? started : null;
  }

  @Override
  public void init() {
    whenStarted.run();
    getServletContext().setAttribute(STARTED, true);
  }

  @Override
  public void service(ServletRequest request, ServletResponse response) throws ServletException {
    throw new ServletException("graceful-exit: this servlet takes no requests");
  }
}
