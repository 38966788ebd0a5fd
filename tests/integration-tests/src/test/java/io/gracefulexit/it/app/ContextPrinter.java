package io.gracefulexit.it.app;

import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;

/** Prints each start and each end of its application, with the context path. */
public class ContextPrinter implements ServletContextListener {
  @Override
  public void contextInitialized(ServletContextEvent event) {
    System.out.println("app: context initialized " + event.getServletContext().getContextPath());
  }

  @Override
  public void contextDestroyed(ServletContextEvent event) {
    System.out.println("app: context destroyed " + event.getServletContext().getContextPath());
  }
}
