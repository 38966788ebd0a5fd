package io.gracefulexit.it.stress;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpointConfig;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.Random;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.coyote.http2.Http2Protocol;
import org.apache.tomcat.websocket.server.WsSci;

/** The listener or the filter on embedded Tomcat. */
final class OnTomcat implements Adapter {
  /** A field, because the JDK forgets the level of a logger that nobody holds. */
  private final Logger tomcatLog = Logger.getLogger("org.apache");

  private final Tomcat tomcat = new Tomcat();
  private final Path directory;
  private final boolean withListener;

  OnTomcat(Path directory, boolean withListener) {
    this.withListener = withListener;
    this.directory = directory;
  }

  @Override
  public int start(GracefulExit exit, Servlet servlet, ServerEndpointConfig socket, Random dice)
      throws LifecycleException {
    tomcatLog.setLevel(Level.SEVERE);
    // Tomcat leaves its directories in system properties, and would make the first one again.
    System.clearProperty("catalina.home");
    tomcat.setBaseDir(directory.toString());
    Connector connector = new Connector();
    connector.setPort(0);
    connector.setProperty("address", "127.0.0.1");
    Http2Protocol http2 = new Http2Protocol();
    // Tomcat 11.0.24 reuses the response of an async request whose client has left, and then
    // answers another client with 500. It does so without the filter too.
    http2.setDiscardRequestsAndResponses(true);
    connector.addUpgradeProtocol(http2);
    tomcat.setConnector(connector);
    StandardContext context = (StandardContext) tomcat.addContext("", null);
    context.setClearReferencesThreadLocals(false);
    context.setClearReferencesRmiTargets(false);
    Tomcat.addServlet(context, "jobs", servlet).setAsyncSupported(true);
    context.addServletMappingDecoded("/*", "jobs");
    context.addServletContainerInitializer(new WsSci(), null);
    context.addServletContainerInitializer(
        (classes, started) -> register(started, exit, socket), null);
    if (withListener) {
      TomcatGracefulExit.install(tomcat.getServer(), exit);
    }
    tomcat.start();
    return connector.getLocalPort();
  }

  private void register(ServletContext context, GracefulExit exit, ServerEndpointConfig socket)
      throws ServletException {
    if (!withListener) {
      FilterRegistration.Dynamic filter = context.addFilter("exit", new GracefulExitFilter(exit));
      filter.setAsyncSupported(true);
      filter.addMappingForUrlPatterns(
          EnumSet.of(DispatcherType.REQUEST, DispatcherType.ASYNC, DispatcherType.ERROR),
          false,
          "/*");
    }
    try {
      ((ServerContainer) context.getAttribute(ServerContainer.class.getName())).addEndpoint(socket);
    } catch (DeploymentException e) {
      throw new ServletException(e);
    }
  }

  /** Tomcat has timed async requests out by the time that it tells a filter of its stop. */
  @Override
  public boolean drainsWhenStopped() {
    return withListener;
  }

  @Override
  public void stop() throws LifecycleException {
    tomcat.stop();
    tomcat.destroy();
    tomcatLog.setLevel(null);
  }
}
