package io.gracefulexit.servlet;

import io.gracefulexit.servlet.container.LastServlet;
import io.gracefulexit.servlet.container.RequestEventRelay;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Starts the filter with its application, since a container may put a filter's {@code init} off
 * until the first request. A failure here fails the deployment. When the container does initialize
 * the filter, that takes over the {@link Deployment} which is running.
 */
final class EagerStart implements ServletContextListener {
  /**
   * A filter that was constructed with an instance must start with that instance. Its registration
   * doesn't show this, so its constructor sets this flag.
   */
  private static volatile boolean instanceGiven;

  private final ServletContext context;
  private volatile @Nullable FilterRegistration declared;
  private volatile @Nullable Deployment started;

  private EagerStart(ServletContext context) {
    this.context = context;
  }

  /** The container finds this class in {@code META-INF/services}. */
  public static final class Initializer implements ServletContainerInitializer {
    /**
     * A listener that an initializer adds may not read the filter registrations, so this method
     * reads them.
     */
    @Override
    public void onStartup(@Nullable Set<Class<?>> classes, ServletContext context) {
      RequestEventRelay.install(context);
      EagerStart start = new EagerStart(context);
      FilterRegistration filter = InstanceLookup.registration(context);
      start.declared = filter;
      context.addListener(start);
      LastServlet.add(context, start::startIfAddedLater);
      if (filter != null) {
        // The signals of a filter that was given an instance are not known yet.
        StartingHost.join(
            context, instanceGiven ? Map.of("signals", "none") : filter.getInitParameters());
      }
    }
  }

  static void filterWasGivenAnInstance() {
    instanceGiven = true;
  }

  @Override
  public void contextInitialized(ServletContextEvent event) {
    start(declared);
  }

  /** One of the application's listeners or initializers may have added the filter. */
  private void startIfAddedLater() {
    if (!Deployment.isRunning(context)) {
      start(InstanceLookup.registration(context));
    }
  }

  private void start(@Nullable FilterRegistration filter) {
    if (filter != null && !instanceGiven) {
      started = Deployment.start(context, filter.getName(), filter.getInitParameters(), null);
    }
  }

  /** The container destroys only a filter that it has initialized. */
  @Override
  public void contextDestroyed(ServletContextEvent event) {
    StartingHost.leave(context);
    Deployment running = started;
    if (running != null) {
      running.stop();
    }
  }
}
