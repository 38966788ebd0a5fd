package io.gracefulexit.tomcat;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.server.Applications;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.catalina.Container;
import org.apache.catalina.ContainerEvent;
import org.apache.catalina.ContainerListener;
import org.apache.catalina.Context;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleEvent;
import org.apache.catalina.LifecycleListener;
import org.apache.catalina.LifecycleState;
import org.apache.tomcat.util.scan.StandardJarScanFilter;
import org.jspecify.annotations.Nullable;

/**
 * Reports the starts and stops of a server's contexts, also of those deployed later. It leaves two
 * attributes in each: the application's {@link GracefulExit}, and the mark that tells a filter that
 * this server tracks its requests.
 */
final class ContextWatcher implements ContainerListener, LifecycleListener {
  private static final String OWN_JARS = "graceful-exit-core*.jar,graceful-exit-tomcat*.jar";

  final Attachment server;
  private final Applications applications;
  private final Set<Container> watched = ConcurrentHashMap.newKeySet();

  /** Tomcat stops a context whose start has failed, which then looks like any stopped one. */
  private final Set<Container> failed = ConcurrentHashMap.newKeySet();

  ContextWatcher(Applications applications, Attachment server) {
    this.applications = applications;
    this.server = server;
  }

  /** The engines, the hosts and the contexts. */
  List<Container> containers() {
    return List.copyOf(watched);
  }

  /** Tomcat starts even if an application fails to, and answers for that application with 404. */
  List<Readiness> readiness() {
    return watched.stream().filter(Context.class::isInstance).map(this::readinessOf).toList();
  }

  private Readiness readinessOf(Container context) {
    return switch (context.getState()) {
      case STARTED -> Readiness.READY;
      case NEW, INITIALIZING, INITIALIZED, STARTING_PREP, STARTING -> Readiness.STARTING;
      case FAILED -> Readiness.FAILED;
      default -> failed.contains(context) ? Readiness.FAILED : Readiness.NOTHING_DEPLOYED;
    };
  }

  void watch(@Nullable Container container) {
    if (container == null || !watched.add(container)) {
      return;
    }
    if (container instanceof Context) {
      container.addLifecycleListener(this);
    } else {
      container.addContainerListener(this);
      Arrays.stream(container.findChildren()).forEach(this::watch);
    }
  }

  void unwatch() {
    watched.forEach(this::forget);
  }

  /** An undeployed context must be forgotten, or its class loader could never be collected. */
  private void forget(Container container) {
    watched.remove(container);
    failed.remove(container);
    container.removeContainerListener(this);
    container.removeLifecycleListener(this);
  }

  /** Tomcat reports a new child before it starts the child. */
  @Override
  public void containerEvent(ContainerEvent event) {
    if (event.getData() instanceof Container child) {
      if (event.getType().equals(Container.ADD_CHILD_EVENT)) {
        watch(child);
      } else if (event.getType().equals(Container.REMOVE_CHILD_EVENT)) {
        forget(child);
      }
    }
  }

  @Override
  public void lifecycleEvent(LifecycleEvent event) {
    Context context = (Context) event.getLifecycle();
    switch (event.getType()) {
      case Lifecycle.BEFORE_START_EVENT -> {
        failed.remove(context);
        skipOwnJars(context);
        applications.starting(context, context.getPath().isEmpty() ? "/" : context.getPath());
        context.getServletContext().setAttribute(Attachment.SERVER_ATTRIBUTE, server.id());
        context
            .getServletContext()
            .setAttribute(GracefulExit.ATTRIBUTE, applications.instanceFor(context, true, server));
      }
      case Lifecycle.AFTER_START_EVENT -> applications.startEnded(context);
      case Lifecycle.BEFORE_STOP_EVENT -> {
        if (context.getState() == LifecycleState.FAILED) {
          failed.add(context);
        }
        applications.startEnded(context);
        applications.stopping(context);
      }
      default -> {}
    }
  }

  /**
   * Tomcat would read every class in this library's jars at each application's start, in search of
   * annotations and tag libraries, and log that it found none.
   */
  private static void skipOwnJars(Context context) {
    if (context.getJarScanner().getJarScanFilter() instanceof StandardJarScanFilter filter) {
      filter.setPluggabilitySkip(withOwnJars(filter.getPluggabilitySkip()));
      filter.setTldSkip(withOwnJars(filter.getTldSkip()));
    }
  }

  private static String withOwnJars(@Nullable String skipped) {
    if (skipped == null) {
      return OWN_JARS;
    }
    return skipped.contains(OWN_JARS) ? skipped : skipped + "," + OWN_JARS;
  }

  void endFailedStarts() {
    watched.stream()
        .filter(each -> each.getState() == LifecycleState.FAILED)
        .forEach(applications::startEnded);
  }
}
