package io.gracefulexit.it.tomcat;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.client.Tls;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import jakarta.servlet.ServletException;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.server.ServerContainer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.Arrays;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.LifecycleState;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.coyote.http2.Http2Protocol;
import org.apache.tomcat.util.net.SSLHostConfig;
import org.apache.tomcat.util.net.SSLHostConfigCertificate;
import org.apache.tomcat.websocket.server.WsSci;

/** A server with the test application, to change before its start. Closing it stops it. */
final class EmbeddedTomcat implements AutoCloseable {
  final Tomcat tomcat = new Tomcat();
  final StandardContext context;

  EmbeddedTomcat(TestServlet app) {
    try {
      // Tomcat leaves its directories in system properties, and would use the first ones again.
      System.clearProperty("catalina.home");
      tomcat.setBaseDir(
          Files.createTempDirectory(Build.ROOT.resolve("tests/integration-tests/target"), "tomcat")
              .toString());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    context = (StandardContext) tomcat.addContext("", null);
    context.setClearReferencesThreadLocals(false);
    context.setClearReferencesRmiTargets(false);
    context.addServletContainerInitializer(new WsSci(), null);
    // A context that stops forgets its servlets and initializers, but keeps the WebSocket filter,
    // which then has no container.
    context.addLifecycleListener(
        event -> {
          if (event.getType().equals(Lifecycle.BEFORE_START_EVENT)) {
            Tomcat.addServlet(context, "app", app).setAsyncSupported(true);
            context.addServletMappingDecoded("/*", "app");
          } else if (event.getType().equals(Lifecycle.AFTER_STOP_EVENT)) {
            Arrays.stream(context.findFilterMaps()).forEach(context::removeFilterMap);
          }
        });
  }

  /** HTTP/1.1 and h2c on one port. */
  Connector listen() {
    return listen(0);
  }

  Connector listen(int port) {
    return listen("org.apache.coyote.http11.Http11NioProtocol", port);
  }

  Connector listen(String protocol, int port) {
    Connector connector = new Connector(protocol);
    connector.setPort(port);
    connector.setThrowOnFailure(true);
    connector.setProperty("address", "127.0.0.1");
    Http2Protocol http2 = new Http2Protocol();
    // The raw client names the scheme "http" over TLS too.
    http2.setAllowSchemeMismatch(true);
    connector.addUpgradeProtocol(http2);
    tomcat.getService().addConnector(connector);
    return connector;
  }

  /** TLS with ALPN, for h2 and HTTP/1.1. */
  Connector listenSecurely() {
    SSLHostConfig tls = new SSLHostConfig();
    SSLHostConfigCertificate certificate =
        new SSLHostConfigCertificate(tls, SSLHostConfigCertificate.Type.EC);
    certificate.setCertificateKeystoreFile(Tls.KEY_STORE.toString());
    certificate.setCertificateKeystorePassword(Tls.PASSWORD);
    tls.addCertificate(certificate);
    Connector connector = listen();
    connector.setProperty("SSLEnabled", "true");
    connector.addSslHostConfig(tls);
    return connector;
  }

  /** Adds WebSocket endpoints as the application starts. */
  void addEndpoints(Endpoints endpoints) {
    context.addServletContainerInitializer(
        (classes, started) -> {
          try {
            endpoints.addTo(
                (ServerContainer) started.getAttribute(ServerContainer.class.getName()));
          } catch (DeploymentException e) {
            throw new ServletException(e);
          }
        },
        null);
  }

  interface Endpoints {
    void addTo(ServerContainer container) throws DeploymentException;
  }

  /** Returns the first connector's port, which is a plain one if none was added. */
  int start(GracefulExit exit) throws LifecycleException {
    TomcatGracefulExit.install(tomcat.getServer(), exit);
    return start();
  }

  int start() throws LifecycleException {
    if (tomcat.getService().findConnectors().length == 0) {
      listen();
    }
    tomcat.start();
    return tomcat.getConnector().getLocalPort();
  }

  boolean isStopped() {
    return tomcat.getServer().getState() == LifecycleState.STOPPED;
  }

  @Override
  public void close() throws LifecycleException {
    tomcat.stop();
    tomcat.destroy();
  }
}
