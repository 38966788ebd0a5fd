package io.gracefulexit.tomcat;

import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import org.apache.catalina.Container;
import org.apache.catalina.Context;
import org.apache.catalina.Host;
import org.apache.catalina.LifecycleListener;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.HostConfig;

/** Changes the settings that would lose work or time in a drain, and puts them back. */
final class DrainSettings {
  /** How long Tomcat's stop waits for threads whose requests have been given up. */
  private static final long ABANDONED_THREADS_MILLIS = 200;

  private final Deque<Runnable> undo = new ConcurrentLinkedDeque<>();

  /**
   * A context that is being reloaded keeps its requests waiting. The drain would wait for those
   * requests, while the reload waits for the drain.
   */
  void stopRedeploying(Container container) {
    if (container instanceof Host host) {
      for (LifecycleListener listener : host.findLifecycleListeners()) {
        if (listener instanceof HostConfig deployer) {
          Arrays.stream(host.findChildren())
              .forEach(context -> reserve(deployer, context.getName()));
        }
      }
    } else if (container instanceof Context context) {
      change(context.getReloadable(), false, context::setReloadable);
    }
  }

  /** The deployer leaves an application alone while someone else is servicing it. */
  private void reserve(HostConfig deployer, String application) {
    if (deployer.tryAddServiced(application)) {
      undoLater(() -> deployer.removeServiced(application));
    }
  }

  /** The drain has done its waiting. Tomcat would wait seconds more for the same requests. */
  void shortenStopTimeout(Container container) {
    if (container instanceof StandardContext context) {
      change(
          context.getUnloadDelay(),
          ABANDONED_THREADS_MILLIS,
          millis -> setUnloadDelay(context, millis));
    }
  }

  /** A servlet copies the delay from its context when it is given that context as its parent. */
  private static void setUnloadDelay(StandardContext context, long millis) {
    context.setUnloadDelay(millis);
    Arrays.stream(context.findChildren()).forEach(servlet -> servlet.setParent(context));
  }

  void shortenStopTimeout(Connector connector) {
    String name = "executorTerminationTimeoutMillis";
    Object before = connector.getProperty(name);
    if (before != null) {
      change(
          before, ABANDONED_THREADS_MILLIS, value -> connector.setProperty(name, value.toString()));
    }
  }

  private <T> void change(T before, T during, Consumer<T> setter) {
    setter.accept(during);
    undoLater(() -> setter.accept(before));
  }

  void undoLater(Runnable action) {
    undo.push(action);
  }

  void restore() {
    for (Runnable action = undo.poll(); action != null; action = undo.poll()) {
      action.run();
    }
  }
}
