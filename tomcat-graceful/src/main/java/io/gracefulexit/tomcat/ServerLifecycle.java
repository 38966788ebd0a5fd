package io.gracefulexit.tomcat;

import io.gracefulexit.membership.Instance;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleEvent;
import org.apache.catalina.LifecycleListener;
import org.apache.catalina.LifecycleState;
import org.apache.catalina.Server;
import org.apache.catalina.Service;
import org.jspecify.annotations.Nullable;

/** Listens to a server. It makes a {@link TomcatHost} at each start, and follows the stop. */
final class ServerLifecycle implements LifecycleListener {
  private final Instance instance;
  private final boolean instanceForEachApplication;
  private final Set<Service> watched = ConcurrentHashMap.newKeySet();
  private volatile @Nullable TomcatHost host;

  /** The host whose stop has been reported, or will be once the server is destroyed. */
  private volatile @Nullable TomcatHost stopped;

  ServerLifecycle(Instance instance, boolean instanceForEachApplication) {
    this.instance = instance;
    this.instanceForEachApplication = instanceForEachApplication;
  }

  static void install(Server server, Instance instance) {
    for (LifecycleListener listener : server.findLifecycleListeners()) {
      if (listener instanceof ServerLifecycle earlier) {
        if (!instance.replacesOnServer(earlier.instance)) {
          return;
        }
        server.removeLifecycleListener(earlier);
      }
    }
    refuseSecond(server, 0);
    server.addLifecycleListener(new ServerLifecycle(instance, false));
  }

  /** Throws if the server has more of this library's listeners than expected. */
  static void refuseSecond(Server server, int expected) {
    if (Arrays.stream(server.findLifecycleListeners())
            .filter(each -> each instanceof ServerLifecycle || each instanceof GracefulExitListener)
            .count()
        > expected) {
      throw new IllegalStateException("graceful-exit: this server has it already");
    }
  }

  @Override
  public void lifecycleEvent(LifecycleEvent event) {
    if (event.getLifecycle() instanceof Server server) {
      follow(server, event.getType(), true);
    } else if (event.getLifecycle() instanceof Service service) {
      // JMX can stop and start a server's only service, which is all that serves.
      Server server = service.getServer();
      if (server.getState() == LifecycleState.STARTED && server.findServices().length == 1) {
        follow(server, event.getType(), false);
      }
    }
  }

  private void follow(Server server, String event, boolean wholeServer) {
    TomcatHost current = host;
    if (event.equals(Lifecycle.BEFORE_INIT_EVENT) && wholeServer) {
      TomcatHost.connectorsOf(server).forEach(TomcatConnector::beforeInit);
    } else if (event.equals(Lifecycle.BEFORE_START_EVENT)) {
      start(server, wholeServer);
    } else if (event.equals(Lifecycle.AFTER_DESTROY_EVENT) && wholeServer) {
      TomcatHost last = stopped;
      if (last != null) {
        last.destroyed();
      }
    } else if (current == null) {
      return;
    } else if (event.equals(Lifecycle.AFTER_START_EVENT)) {
      current.started();
    } else if (event.equals(Lifecycle.BEFORE_STOP_EVENT)) {
      current.stopping(wholeServer);
    } else if (event.equals(Lifecycle.AFTER_STOP_EVENT)) {
      host = null;
      stopped = current;
      current.stopped();
    }
  }

  private void start(Server server, boolean wholeServer) {
    for (Service service : server.findServices()) {
      if (watched.add(service)) {
        service.addLifecycleListener(this);
      }
    }
    TomcatHost starting =
        new TomcatHost(
            server,
            wholeServer ? server : server.findServices()[0],
            instance,
            instanceForEachApplication);
    host = starting;
    starting.starting();
  }
}
