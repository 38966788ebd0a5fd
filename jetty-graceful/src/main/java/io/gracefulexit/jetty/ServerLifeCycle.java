package io.gracefulexit.jetty;

import io.gracefulexit.membership.Instance;
import java.io.IOException;
import java.util.List;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.component.Dumpable;
import org.eclipse.jetty.util.component.LifeCycle;
import org.jspecify.annotations.Nullable;

/** The bean on a server. It makes a {@link JettyHost} at each start, and follows the stop. */
final class ServerLifeCycle implements LifeCycle.Listener, Dumpable {
  private final Server server;
  private final Instance instance;
  private final boolean instanceForEachApplication;
  private volatile @Nullable JettyHost host;

  private ServerLifeCycle(Server server, Instance instance, boolean instanceForEachApplication) {
    this.server = server;
    this.instance = instance;
    this.instanceForEachApplication = instanceForEachApplication;
  }

  static void install(Server server, Instance instance, boolean instanceForEachApplication) {
    if (server.isRunning()) {
      throw new IllegalStateException(
          "graceful-exit: install it before Server.start(), so that it sees every connection");
    }
    if (server.getBean(ServerLifeCycle.class) != null) {
      throw new IllegalStateException("graceful-exit: this server has it already");
    }
    server.addBean(new ServerLifeCycle(server, instance, instanceForEachApplication));
  }

  @Override
  public void lifeCycleStarting(LifeCycle event) {
    JettyHost starting = new JettyHost(server, instance, instanceForEachApplication);
    host = starting;
    starting.starting();
  }

  @Override
  public void lifeCycleStarted(LifeCycle event) {
    JettyHost current = host;
    if (current != null) {
      current.started();
    }
  }

  @Override
  public void lifeCycleStopping(LifeCycle event) {
    JettyHost current = host;
    if (current != null) {
      current.stopping();
    }
  }

  @Override
  public void lifeCycleStopped(LifeCycle event) {
    end(null);
  }

  @Override
  public void lifeCycleFailure(LifeCycle event, Throwable cause) {
    end(cause);
  }

  private void end(@Nullable Throwable failure) {
    JettyHost ended = host;
    host = null;
    if (ended != null) {
      ended.ended(failure);
    }
  }

  @Override
  public void dump(Appendable out, String indent) throws IOException {
    JettyHost current = host;
    Dumpable.dumpObjects(
        out, indent, this, (current == null ? List.of() : current.connectors()).toArray());
  }

  @Override
  public String toString() {
    return "GracefulExit{" + instance.phase() + "}";
  }
}
