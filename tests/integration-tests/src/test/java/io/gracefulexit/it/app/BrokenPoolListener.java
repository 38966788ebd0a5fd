package io.gracefulexit.it.app;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import java.io.IOException;

/** Gives the server's or the filter's instance a resource that throws when it is closed. */
public class BrokenPoolListener implements ServletContextListener {
  @Override
  public void contextInitialized(ServletContextEvent event) {
    Resources resources = Resources.inOrder();
    resources.add(
        "pool",
        () -> "pool",
        pool -> {
          throw new IOException("The pool could not flush");
        });
    resources.start();
    instance(event.getServletContext()).manage(resources);
    System.out.println("app: pool managed");
  }

  /** A WAR with no filter lacks the filter's class, so the attribute is tried first. */
  private static GracefulExit instance(ServletContext context) {
    return context.getAttribute(GracefulExit.ATTRIBUTE) instanceof GracefulExit exit
        ? exit
        : GracefulExitFilter.from(context);
  }
}
