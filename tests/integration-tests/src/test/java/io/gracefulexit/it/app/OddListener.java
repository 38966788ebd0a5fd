package io.gracefulexit.it.app;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import java.util.concurrent.locks.LockSupport;

/** Listeners with the habits that make a stop odd. */
public final class OddListener {
  private OddListener() {}

  /** Throws from {@code contextDestroyed}. */
  public static class Throwing implements ServletContextListener {
    @Override
    public void contextDestroyed(ServletContextEvent event) {
      throw new IllegalStateException("The cache could not flush");
    }
  }

  /** Adds a shutdown hook that needs a class which nothing has loaded before. */
  public static class WithHook implements ServletContextListener {
    @Override
    public void contextInitialized(ServletContextEvent event) {
      Runtime.getRuntime().addShutdownHook(new Thread(() -> Late.flush()));
    }
  }

  /** Keeps the drain from its report for a second after the server has stopped. */
  public static class WithSlowPhaseListener implements ServletContextListener {
    @Override
    public void contextInitialized(ServletContextEvent event) {
      ((GracefulExit) event.getServletContext().getAttribute(GracefulExit.ATTRIBUTE))
          .addListener(
              phase -> LockSupport.parkNanos(phase == Phase.CLEANING_UP ? 1_000_000_000 : 0));
    }
  }

  private static final class Late {
    static void flush() {
      System.out.println("app: hook flushed");
    }
  }
}
