package io.gracefulexit.servlet;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.membership.Instance;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.FilterConfig;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Drains a web application before its process exits or it is undeployed. Declare it once, as the
 * first filter, mapped to {@code /*} and with async support. Its init-params are the options.
 *
 * <p>It tracks a request from its {@code REQUEST} dispatch to its end, whichever other dispatcher
 * types it is mapped to.
 *
 * @since 1.0.0
 */
public final class GracefulExitFilter implements Filter {
  private final @Nullable Instance given;
  private volatile @Nullable Deployment deployment;

  /** Creates a filter that takes its options from its init-params. */
  public GracefulExitFilter() {
    this.given = null;
  }

  /**
   * Creates a filter that is part of this instance's drain. It must be given no init-params.
   *
   * @param exit an instance from {@link GracefulExit#builder()}; the filter starts it
   */
  public GracefulExitFilter(GracefulExit exit) {
    this.given = Instance.of(exit);
    EagerStart.filterWasGivenAnInstance();
  }

  /**
   * Returns the application's instance, on any thread. A {@code ServletContextListener} may call it
   * before the filter has started, unless the filter was given an instance in its constructor.
   *
   * @throws IllegalStateException if the application has no such filter, and no instance from the
   *     Jetty module
   * @throws IllegalArgumentException if one of the filter's init-params is bad or unknown
   */
  public static GracefulExit from(ServletContext context) {
    return InstanceLookup.find(context);
  }

  /**
   * Joins the process's drain. The first to join takes the signals.
   *
   * @throws ServletException if an init-param is bad or unknown, or the admin port is in use
   */
  @Override
  public void init(FilterConfig config) throws ServletException {
    Map<String, String> params = new LinkedHashMap<>();
    for (String name : Collections.list(config.getInitParameterNames())) {
      params.put(name, config.getInitParameter(name));
    }
    try {
      deployment =
          Deployment.start(config.getServletContext(), config.getFilterName(), params, given);
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw new ServletException(e.getMessage(), e);
    }
  }

  @Override
  public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    Deployment current = deployment;
    if (current == null) {
      throw new ServletException("graceful-exit: the filter got a request before its init()");
    }
    if (request instanceof HttpServletRequest httpRequest
        && response instanceof HttpServletResponse httpResponse) {
      current.filter(httpRequest, httpResponse, chain);
    } else {
      chain.doFilter(request, response);
    }
  }

  /** Blocks until this application's requests have ended and its resources are closed. */
  @Override
  public void destroy() {
    Deployment current = deployment;
    if (current != null) {
      current.stop();
    }
  }
}
