package io.gracefulexit.it.app;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.resources.Resources;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;

/**
 * An application with none of our jars, which takes the classes and the instance from the server.
 */
public class UsesTheModule implements ServletContextListener {
  @Override
  public void contextInitialized(ServletContextEvent event) {
    GracefulExit exit =
        (GracefulExit) event.getServletContext().getAttribute(GracefulExit.ATTRIBUTE);
    exit.addListener(phase -> System.out.println("app: heard " + phase));
    Resources resources = Resources.inOrder();
    resources.add("pool", () -> "pool", pool -> new LoadedLate().close());
    resources.start();
    exit.manage(resources);
  }

  private static final class LoadedLate {
    void close() {
      System.out.println("app: pool closed");
    }
  }
}
