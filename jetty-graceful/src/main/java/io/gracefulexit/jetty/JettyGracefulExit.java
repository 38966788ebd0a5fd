package io.gracefulexit.jetty;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.process.Jvm;
import java.util.Map;
import org.eclipse.jetty.server.Server;

/**
 * Installs graceful-exit on a Jetty server. It works on the server's own connectors.
 *
 * @since 1.0.0
 */
public final class JettyGracefulExit {
  private JettyGracefulExit() {}

  /**
   * Installs a new instance with the default options. See {@link #install(Server, GracefulExit)}.
   *
   * @throws IllegalArgumentException if a system property or environment variable has a bad option
   */
  public static GracefulExit install(Server server) {
    return install(server, GracefulExit.builder().build());
  }

  /**
   * Installs the instance, before the server starts or from a listener's {@code lifeCycleStarting}.
   * From each start on, a trigger drains the server and then stops it, and {@code Server.stop()}
   * drains it first. Several servers may share one instance.
   *
   * @return the instance
   * @throws IllegalStateException if the server is running, has graceful-exit already, or is older
   *     than 12.0.16
   */
  public static GracefulExit install(Server server, GracefulExit exit) {
    JettyVersion.check();
    ServerLifeCycle.install(server, Instance.of(exit), false);
    return exit;
  }

  /**
   * The call that {@code etc/jetty-graceful-exit.xml} makes. Unlike {@link #install}, it gives each
   * deployed application an instance of its own, which ends when that is undeployed.
   *
   * @param options the values of the {@code jetty.gracefulExit.*} properties, by option name
   */
  public static void installModule(Server server, Map<String, String> options) {
    try {
      JettyVersion.check();
      ServerLifeCycle.install(
          server, new Instance(ModuleOptions.read(options), Jvm.ofServer(), null), true);
      ForkedStart.warnIfSo();
    } catch (IllegalArgumentException | IllegalStateException e) {
      // Jetty prints the message only after a dump of the XML file and a stack trace.
      System.err.println(e.getMessage());
      throw e;
    }
  }
}
