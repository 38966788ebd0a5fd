package io.gracefulexit.it.framework;

import io.dropwizard.core.Application;
import io.dropwizard.core.Configuration;
import io.dropwizard.core.setup.Environment;
import io.dropwizard.lifecycle.Managed;
import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.QueryParam;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.thread.ShutdownThread;

/** A Dropwizard application that prints when its managed object stops. */
public final class OnDropwizard extends Application<Configuration> {
  public static void main(String[] arguments) throws Exception {
    new OnDropwizard().run(arguments);
    System.out.println("app: serving");
  }

  @Override
  @SuppressWarnings("DoNotCall") // The hook's work is meant to run on the drain's thread.
  public void run(Configuration configuration, Environment environment) {
    GracefulExit exit = GracefulExit.builder().readinessPath("/ready").build();
    exit.stopWith("Dropwizard", ShutdownThread.getInstance()::run);
    environment
        .lifecycle()
        .addEventListener(
            new LifeCycle.Listener() {
              @Override
              public void lifeCycleStarting(LifeCycle server) {
                JettyGracefulExit.install((Server) server, exit);
              }
            });
    addRoutesAndPool(environment);
  }

  static void addRoutesAndPool(Environment environment) {
    environment.jersey().register(new Routes());
    environment.lifecycle().manage(new Pool());
  }

  @Path("/work")
  public static final class Routes {
    @GET
    public String work(@QueryParam("ms") String millis) throws InterruptedException {
      return Work.run(millis);
    }
  }

  private static final class Pool implements Managed {
    @Override
    public void stop() {
      System.out.println("app: pool stopped");
    }
  }
}
