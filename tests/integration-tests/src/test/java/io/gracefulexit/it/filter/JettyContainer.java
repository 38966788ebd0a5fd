package io.gracefulexit.it.filter;

import jakarta.servlet.ServletContainerInitializer;
import java.nio.file.Path;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ContextHandler;

/** Jetty without the module. */
abstract class JettyContainer implements Container {
  private final Server server = new Server();

  abstract ContextHandler context(Path files, ServletContainerInitializer application);

  @Override
  public int start(Path files, ServletContainerInitializer application) throws Exception {
    HttpConfiguration http = new HttpConfiguration();
    ServerConnector connector =
        new ServerConnector(
            server, new HttpConnectionFactory(http), new HTTP2CServerConnectionFactory(http));
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    server.setHandler(context(files, application));
    server.start();
    return connector.getLocalPort();
  }

  @Override
  public void undeploy() throws Exception {
    server.getHandler().stop();
  }

  @Override
  public void close() throws Exception {
    server.stop();
  }
}
