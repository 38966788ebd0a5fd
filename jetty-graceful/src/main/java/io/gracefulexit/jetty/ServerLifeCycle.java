package io.gracefulexit.jetty;

import io.gracefulexit.membership.Instance;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.component.Dumpable;
import org.eclipse.jetty.util.component.LifeCycle;
import org.jspecify.annotations.Nullable;

/** The bean on a server. It makes a {@link JettyHost} at each start, and follows the stop. */
final class ServerLifeCycle implements LifeCycle.Listener, Dumpable {
  private final Server server;
  private final Instance instance;
  private final boolean instanceForEachApplication;
  private volatile Optional<JettyHost> host = Optional.empty();

  private ServerLifeCycle(Server server, Instance instance, boolean instanceForEachApplication) {
    this.server = server;
    this.instance = instance;
    this.instanceForEachApplication = instanceForEachApplication;
  }

  static void install(Server server, Instance instance, boolean instanceForEachApplication) {
    if (server.isRunning() && !hasOnlyAnnouncedItsStart(server)) {
      throw new IllegalStateException(
          "graceful-exit: install it before Server.start(), or from a LifeCycle.Listener's lifeCycleStarting, so that it sees every connection");
    }
    ServerLifeCycle earlier = server.getBean(ServerLifeCycle.class);
    if (earlier != null) {
      if (!instance.replacesOnServer(earlier.instance)) {
        return;
      }
      server.removeBean(earlier);
    }
    ServerLifeCycle installed = new ServerLifeCycle(server, instance, instanceForEachApplication);
    server.addBean(installed);
    if (server.isStarting()) {
      try {
        installed.lifeCycleStarting(server);
      } catch (RuntimeException | Error e) {
        // The caller may let the server start all the same, so no half of the installation may
        // stay.
        server.removeBean(installed);
        installed.end(e);
        throw e;
      }
    }
  }

  /** Dropwizard shows an application its server no earlier than this. */
  private static boolean hasOnlyAnnouncedItsStart(Server server) {
    return server.isStarting()
        && server.getHandlers().stream().noneMatch(Handler::isRunning)
        && Arrays.stream(server.getConnectors()).noneMatch(Connector::isRunning);
  }

  @Override
  public void lifeCycleStarting(LifeCycle event) {
    JettyHost starting = new JettyHost(server, instance, instanceForEachApplication);
    host = Optional.of(starting);
    starting.starting();
  }

  @Override
  public void lifeCycleStarted(LifeCycle event) {
    host.ifPresent(JettyHost::started);
  }

  @Override
  public void lifeCycleStopping(LifeCycle event) {
    host.ifPresent(JettyHost::stopping);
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
    Optional<JettyHost> last = host;
    host = Optional.empty();
    last.ifPresent(ending -> ending.ended(failure));
  }

  @Override
  public void dump(Appendable out, String indent) throws IOException {
    Dumpable.dumpObjects(
        out, indent, this, host.map(JettyHost::connectors).orElse(List.of()).toArray());
  }

  @Override
  public String toString() {
    return "GracefulExit{" + instance.phase() + "}";
  }
}
