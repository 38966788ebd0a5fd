package io.gracefulexit.tomcat;

import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import java.util.Arrays;
import org.apache.catalina.Container;
import org.apache.catalina.Context;
import org.jspecify.annotations.Nullable;

/**
 * Learns whether a {@code contextDestroyed} throws, which Tomcat only logs. Tomcat calls the
 * listeners from the last to the first. So a listener that is added at the end runs before the
 * others, and wraps each of them for that one call.
 */
final class ContextListeners {
  private volatile @Nullable Throwable failure;

  /** The first exception from a listener of the contexts that are watched, or null. */
  @Nullable Throwable failure() {
    return failure;
  }

  /** Call it just before the container's stop, which discards the listeners. */
  void watch(Container container) {
    if (container instanceof Context context && context.getState().isAvailable()) {
      Object[] own = context.getApplicationLifecycleListeners();
      if (own != null) {
        Object[] all = Arrays.copyOf(own, own.length + 1);
        all[own.length] = new First(all);
        context.setApplicationLifecycleListeners(all);
      }
    }
  }

  private final class First implements ServletContextListener {
    private final Object[] all;

    First(Object[] all) {
      this.all = all;
    }

    @Override
    public void contextDestroyed(ServletContextEvent event) {
      for (int i = 0; i < all.length - 1; i++) {
        if (all[i] instanceof ServletContextListener listener) {
          all[i] = wrap(listener, i);
        }
      }
    }

    private ServletContextListener wrap(ServletContextListener listener, int index) {
      return new ServletContextListener() {
        @Override
        public void contextDestroyed(ServletContextEvent event) {
          // Tomcat next runs the @PreDestroy method of whatever is in this place.
          all[index] = listener;
          try {
            listener.contextDestroyed(event);
          } catch (RuntimeException | Error e) {
            failure = failure != null ? failure : e;
            throw e;
          }
        }
      };
    }
  }
}
