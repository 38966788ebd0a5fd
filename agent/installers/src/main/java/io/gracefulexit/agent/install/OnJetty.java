package io.gracefulexit.agent.install;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.thread.ShutdownThread;

/** Installs the module on a Jetty that has announced its start, and has started nothing yet. */
public final class OnJetty implements BiConsumer<Object, Consumer<Throwable>> {
  @Override
  @SuppressWarnings("DoNotCall") // The hook's work is meant to run on the drain's thread.
  public void accept(Object starting, Consumer<Throwable> failure) {
    Server server = (Server) starting;
    if (Owners.isStartedBySpringBoot()
        || Owners.anyIsFrom("io.gracefulexit.jetty.", server.getBeans())) {
      return;
    }
    if (System.getProperty("jetty.home") != null) {
      // The module's own entry would print the cause of a failure, and the agent does that.
      check();
      JettyGracefulExit.installModule(server, Map.of());
      return;
    }
    GracefulExit exit = GracefulExit.builder().build();
    if (server.getAttribute(OnJavalin.STOP) instanceof AutoCloseable stop) {
      exit.stopWith("Javalin", stop);
    } else if (Owners.anyIsFrom("io.dropwizard.core.", server.getBeans())) {
      exit.stopWith("Dropwizard", ShutdownThread.getInstance()::run);
    }
    JettyGracefulExit.install(server, exit);
  }

  /** Throws if this Jetty is too old or an option is bad. The server here never starts. */
  static void check() {
    JettyGracefulExit.install(new Server());
  }
}
