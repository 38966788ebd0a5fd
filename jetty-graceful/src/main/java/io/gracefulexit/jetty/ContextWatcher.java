package io.gracefulexit.jetty;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.server.Applications;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.EventListener;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.util.component.Container;
import org.eclipse.jetty.util.component.LifeCycle;

/**
 * Reports the starts and stops of a server's contexts, also of those deployed later. It leaves two
 * attributes in each: the application's {@link GracefulExit}, and the mark that tells a filter that
 * this server tracks its requests.
 */
final class ContextWatcher implements Container.Listener, LifeCycle.Listener {
  private final Applications applications;
  private final Attachment server;
  private final Set<Container> watched = ConcurrentHashMap.newKeySet();
  private final List<Runnable> undo = new CopyOnWriteArrayList<>();
  private final Set<ContextHandler> startedInDrain = ConcurrentHashMap.newKeySet();

  ContextWatcher(Applications applications, Attachment server) {
    this.applications = applications;
    this.server = server;
  }

  /** Jetty tells a new listener of the beans that are there already. */
  void watch(Container container) {
    if (watched.add(container)) {
      container.addEventListener(this);
    }
  }

  /**
   * A redeploy starts the new context, stops the old one, and only then lets the server manage the
   * new one. In a drain the old context's stop waits for cleanup, so the server's stop can miss the
   * new context.
   */
  void stopStrays() {
    startedInDrain.forEach(context -> LifeCycle.stop(context));
  }

  /** The contexts, also those that the deployer has and the server's handlers have not. */
  List<ContextHandler> all() {
    return watched.stream()
        .filter(ContextHandler.class::isInstance)
        .map(ContextHandler.class::cast)
        .toList();
  }

  void unwatch() {
    watched.forEach(container -> container.removeEventListener(this));
    undo.forEach(Runnable::run);
  }

  @Override
  public void beanAdded(Container parent, Object child) {
    if (parent instanceof ContextHandler) {
      return;
    }
    if (child instanceof ContextHandler context) {
      context.setAttribute(Attachment.SERVER_ATTRIBUTE, server.id());
      watch(context);
      giveInstance(context, context.isRunning());
    } else if (child instanceof Handler.Container && child instanceof Container handlers) {
      watch(handlers);
    } else if (child instanceof Container deployer
        && child.getClass().getName().equals("org.eclipse.jetty.deploy.StandardDeployer")) {
      followDeployer(deployer);
    }
  }

  /**
   * Jetty 12.1 starts a redeployed context before it adds the context to the server, so only the
   * deployer can tell of that start. Its listener's type is in an optional jar, and not in 12.0.
   */
  private void followDeployer(Container deployer) {
    InvocationHandler events =
        (proxy, method, arguments) -> {
          switch (method.getName()) {
            case "onCreated" -> beanAdded(deployer, arguments[0]);
            case "onRemoved" -> beanRemoved(deployer, arguments[0]);
            default -> {}
          }
          return method.getDeclaringClass() == Object.class
              ? objectMethod(proxy, method, arguments)
              : null;
        };
    try {
      ClassLoader loader = deployer.getClass().getClassLoader();
      Class<?>[] type = {loader.loadClass("org.eclipse.jetty.deploy.Deployer$Listener")};
      EventListener listener = (EventListener) Proxy.newProxyInstance(loader, type, events);
      deployer.addEventListener(listener);
      undo.add(() -> deployer.removeEventListener(listener));
    } catch (ClassNotFoundException e) {
      server.warn("A drain won't wait for an application that is being redeployed: " + e);
    }
  }

  private static Object objectMethod(Object proxy, Method method, Object[] arguments) {
    return switch (method.getName()) {
      case "equals" -> proxy == arguments[0];
      case "hashCode" -> System.identityHashCode(proxy);
      default -> "graceful-exit";
    };
  }

  /** Forgets what was undeployed, or its class loader could never be collected. */
  @Override
  public void beanRemoved(Container parent, Object child) {
    if (child instanceof Container container && watched.remove(container)) {
      container.removeEventListener(this);
      // If the context is still starting, this listener will no longer hear that the start ends.
      applications.startEnded(child);
      applications.stopping(child);
    }
  }

  @Override
  public void lifeCycleStarting(LifeCycle event) {
    if (event instanceof ContextHandler context) {
      applications.starting(context, context.getContextPath());
      giveInstance(context, true);
      if (server.gate().isClosing()) {
        startedInDrain.add(context);
      }
    }
  }

  private void giveInstance(ContextHandler context, boolean running) {
    GracefulExit instance = applications.instanceFor(context, running, server);
    if (instance != null) {
      context.setAttribute(GracefulExit.ATTRIBUTE, instance);
    }
  }

  @Override
  public void lifeCycleStarted(LifeCycle event) {
    applications.startEnded(event);
  }

  @Override
  public void lifeCycleStopping(LifeCycle event) {
    applications.stopping(event);
  }

  @Override
  public void lifeCycleFailure(LifeCycle event, Throwable cause) {
    applications.startEnded(event);
    applications.stopping(event);
  }
}
