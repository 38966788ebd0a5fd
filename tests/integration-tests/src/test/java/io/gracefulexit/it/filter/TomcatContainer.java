package io.gracefulexit.it.filter;

import jakarta.servlet.ServletContainerInitializer;
import java.nio.file.Path;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.servlets.DefaultServlet;
import org.apache.catalina.startup.Tomcat;
import org.apache.coyote.http2.Http2Protocol;
import org.apache.tomcat.util.descriptor.web.ErrorPage;
import org.apache.tomcat.websocket.server.WsSci;

final class TomcatContainer implements Container {
  private final Tomcat tomcat = new Tomcat();
  private StandardContext context;

  @Override
  public int start(Path files, ServletContainerInitializer application) throws LifecycleException {
    // Tomcat leaves its directories in system properties, and would make the first one again.
    System.clearProperty("catalina.home");
    tomcat.setBaseDir(files.resolve("tomcat").toString());
    Connector connector = new Connector();
    connector.setPort(0);
    connector.setProperty("address", "127.0.0.1");
    connector.addUpgradeProtocol(new Http2Protocol());
    tomcat.setConnector(connector);
    context = (StandardContext) tomcat.addContext("", files.toString());
    context.setClearReferencesThreadLocals(false);
    context.setClearReferencesRmiTargets(false);
    Tomcat.addServlet(context, "files", new DefaultServlet());
    context.addServletMappingDecoded("/files/*", "files");
    ErrorPage status = new ErrorPage();
    status.setErrorCode(418);
    status.setLocation(ERROR_PAGE);
    context.addErrorPage(status);
    ErrorPage exception = new ErrorPage();
    exception.setExceptionType(RuntimeException.class.getName());
    exception.setLocation(ERROR_PAGE);
    context.addErrorPage(exception);
    context.addServletContainerInitializer(new WsSci(), null);
    context.addServletContainerInitializer(application, null);
    tomcat.start();
    return connector.getLocalPort();
  }

  @Override
  public void undeploy() throws LifecycleException {
    context.stop();
  }

  @Override
  public void close() throws LifecycleException {
    tomcat.stop();
    tomcat.destroy();
  }
}
