package io.gracefulexit.it.app;

import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletException;

/** Holds its application's start until the working directory has a file named "go". */
public class SlowListener implements ServletContextListener {
  @Override
  public void contextInitialized(ServletContextEvent event) {
    ServletContext context = event.getServletContext();
    if (context.getServerInfo().startsWith("jetty")
        && context.getAttribute("io.gracefulexit.server") == null) {
      // Without its annotations module Jetty runs no initializer, so only this call shows the
      // start.
      GracefulExitFilter.from(context);
    }
    try {
      new SlowStartServlet().init();
    } catch (ServletException e) {
      throw new IllegalStateException(e);
    }
  }
}
