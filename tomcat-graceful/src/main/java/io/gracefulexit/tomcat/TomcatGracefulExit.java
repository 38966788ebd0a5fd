package io.gracefulexit.tomcat;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.membership.Instance;
import org.apache.catalina.Server;

/**
 * Installs graceful-exit on an embedded Tomcat. It works on the server's own connectors.
 *
 * @since 1.1.0
 */
public final class TomcatGracefulExit {
  private TomcatGracefulExit() {}

  /**
   * Installs a new instance with the default options. See {@link #install(Server, GracefulExit)}.
   *
   * @throws IllegalArgumentException if a system property or environment variable has a bad option
   * @since 1.2.0
   */
  public static GracefulExit install(Server server) {
    return install(server, GracefulExit.builder().build());
  }

  /**
   * Installs the instance, before the server starts. From each start on, a trigger drains the
   * server and then stops it, and {@code Server.stop()} drains it first. Several servers may share
   * one instance.
   *
   * @return the instance
   * @throws IllegalStateException if the server is running, has graceful-exit already, or is older
   *     than 10.1
   */
  public static GracefulExit install(Server server, GracefulExit exit) {
    SupportedTomcat.check();
    if (server.getState().isAvailable()) {
      throw new IllegalStateException(
          "graceful-exit: install it before Server.start(), so that it sees every request");
    }
    ServerLifecycle.install(server, Instance.of(exit));
    return exit;
  }
}
