package io.gracefulexit.it.app;

import io.gracefulexit.resources.Resources;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;

/** Gives the filter a resource before the filter has started, and prints what becomes of it. */
public class PoolListener implements ServletContextListener {
  @Override
  public void contextInitialized(ServletContextEvent event) {
    String path = event.getServletContext().getContextPath();
    Resources resources = Resources.inOrder();
    resources.add("pool", () -> path, pool -> new Closing().print(pool));
    resources.start();
    GracefulExitFilter.from(event.getServletContext()).manage(resources);
  }

  @Override
  public void contextDestroyed(ServletContextEvent event) {
    System.out.println("app: context destroyed " + event.getServletContext().getContextPath());
  }

  /** Not loaded until the pool closes, which so needs the WAR's class loader. */
  private static final class Closing {
    void print(String pool) {
      System.out.println("app: pool closed " + pool);
    }
  }
}
