package io.gracefulexit.agent.install;

import io.gracefulexit.tomcat.GracefulExitListener;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleEvent;
import org.apache.catalina.LifecycleListener;
import org.apache.catalina.Server;

/** Installs the listener on a Tomcat that is about to initialize its connectors. */
public final class OnTomcat implements BiConsumer<Object, Consumer<Throwable>> {
  @Override
  public void accept(Object initializing, Consumer<Throwable> failure) {
    Server server = (Server) initializing;
    if (!Owners.isStartedBySpringBoot() && !hasItAlready(server)) {
      GracefulExitListener listener = new GracefulExitListener();
      // Tomcat has just sent this event to its other listeners.
      listener.lifecycleEvent(new LifecycleEvent(server, Lifecycle.BEFORE_INIT_EVENT, null));
      server.addLifecycleListener(new Relay(listener, failure));
    }
  }

  private static boolean hasItAlready(Lifecycle server) {
    return Owners.anyIsFrom(
        "io.gracefulexit.tomcat.", Arrays.asList(server.findLifecycleListeners()));
  }

  /**
   * Passes the events on, and leaves the server if the listener would fail its start, or if the
   * application has installed graceful-exit between {@code init()} and {@code start()}.
   */
  private static final class Relay implements LifecycleListener {
    private final LifecycleListener listener;
    private final Consumer<Throwable> failure;

    Relay(LifecycleListener listener, Consumer<Throwable> failure) {
      this.listener = listener;
      this.failure = failure;
    }

    @Override
    public void lifecycleEvent(LifecycleEvent event) {
      Lifecycle server = event.getLifecycle();
      if (!event.getType().equals(Lifecycle.BEFORE_START_EVENT)) {
        listener.lifecycleEvent(event);
      } else if (hasItAlready(server) || !starts(event)) {
        server.removeLifecycleListener(this);
      }
    }

    private boolean starts(LifecycleEvent event) {
      try {
        listener.lifecycleEvent(event);
        return true;
      } catch (RuntimeException | LinkageError e) {
        failure.accept(e);
        return false;
      }
    }
  }
}
