package io.gracefulexit.jetty;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.drain.Instance;
import io.gracefulexit.host.Attachment;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.util.component.Container;
import org.eclipse.jetty.util.component.LifeCycle;

/**
 * Leaves two attributes in each context, also one deployed later: the application's {@link
 * GracefulExit}, and the mark that tells a filter that this server tracks its requests.
 */
final class Applications implements Container.Listener, LifeCycle.Listener {
  private final Instance instance;
  private final Attachment server;
  private final boolean instancePerApplication;
  private final Set<Container> watched = ConcurrentHashMap.newKeySet();
  private final Map<LifeCycle, GracefulExit> running = new ConcurrentHashMap<>();
  private final Map<LifeCycle, Start> starts = new ConcurrentHashMap<>();
  private volatile boolean serverStarted;

  /** A hot deployment that is under way. The server's own start covers the earlier ones. */
  private record Start(Thread thread, Hold hold) {}

  Applications(Instance instance, Attachment server, boolean instancePerApplication) {
    this.instance = instance;
    this.server = server;
    this.instancePerApplication = instancePerApplication;
  }

  /** Jetty starts even if an application fails to, and answers for it with 503. */
  static boolean areAvailable(Server server) {
    return server.getDescendants(ContextHandler.class).stream()
        .allMatch(ContextHandler::isAvailable);
  }

  /** Jetty tells a new listener of the beans that are there already. */
  void watch(Container container) {
    if (watched.add(container)) {
      container.addEventListener(this);
    }
  }

  void serverStarted() {
    serverStarted = true;
  }

  /** This thread now waits for the drain, so a deployment that it was making will never end. */
  void abandonStart(Thread thread) {
    starts.values().stream()
        .filter(start -> start.thread.equals(thread))
        .forEach(start -> start.hold.close());
  }

  void unwatch() {
    watched.forEach(container -> container.removeEventListener(this));
  }

  @Override
  public void beanAdded(Container parent, Object child) {
    if (parent instanceof ContextHandler) {
      return;
    }
    if (child instanceof ContextHandler context) {
      context.setAttribute(Attachment.SERVER_ATTRIBUTE, server.id());
      if (!instancePerApplication) {
        context.setAttribute(GracefulExit.ATTRIBUTE, instance);
      }
      watch(context);
      if (context.isRunning()) {
        giveInstance(context);
      }
    } else if (child instanceof Handler.Container && child instanceof Container handlers) {
      watch(handlers);
    }
  }

  /** Forgets what was undeployed, or its class loader could never be collected. */
  @Override
  public void beanRemoved(Container parent, Object child) {
    if (child instanceof Container container && watched.remove(container)) {
      container.removeEventListener(this);
      if (child instanceof ContextHandler context) {
        lifeCycleStopping(context);
      }
    }
  }

  @Override
  public void lifeCycleStarting(LifeCycle event) {
    if (event instanceof ContextHandler context) {
      if (serverStarted) {
        // Once the drain has stopped waiting this throws, and the context does not start. The
        // server's stop would miss it, and it would never be destroyed.
        Hold hold = instance.hold("the start of application " + context.getContextPath());
        starts.put(context, new Start(Thread.currentThread(), hold));
      }
      giveInstance(context);
    }
  }

  @Override
  public void lifeCycleStarted(LifeCycle event) {
    Start start = starts.remove(event);
    if (start != null) {
      start.hold.close();
    }
  }

  private void giveInstance(ContextHandler context) {
    if (instancePerApplication) {
      context.setAttribute(
          GracefulExit.ATTRIBUTE,
          running.computeIfAbsent(context, key -> instance.inside(server).start()));
    }
  }

  @Override
  public void lifeCycleStopping(LifeCycle event) {
    GracefulExit own = running.remove(event);
    if (own != null) {
      own.close();
    }
  }

  @Override
  public void lifeCycleFailure(LifeCycle event, Throwable cause) {
    lifeCycleStarted(event);
    lifeCycleStopping(event);
  }
}
