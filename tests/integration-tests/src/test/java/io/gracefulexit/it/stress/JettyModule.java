package io.gracefulexit.it.stress;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import jakarta.servlet.Servlet;
import jakarta.websocket.server.ServerEndpointConfig;
import java.util.Random;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.ee10.servlet.ServletHolder;
import org.eclipse.jetty.ee10.websocket.jakarta.server.config.JakartaWebSocketServletContainerInitializer;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;

/** The module on embedded Jetty, with no, one or two acceptor threads. */
final class JettyModule implements Adapter {
  private final Server server = new Server();

  @Override
  public int start(GracefulExit exit, Servlet servlet, ServerEndpointConfig socket, Random dice)
      throws Exception {
    HttpConfiguration http = new HttpConfiguration();
    ServerConnector connector =
        new ServerConnector(
            server,
            dice.nextInt(3),
            1,
            new HttpConnectionFactory(http),
            new HTTP2CServerConnectionFactory(http));
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    ServletContextHandler context = new ServletContextHandler();
    ServletHolder holder = new ServletHolder(servlet);
    holder.setAsyncSupported(true);
    context.addServlet(holder, "/*");
    JakartaWebSocketServletContainerInitializer.configure(
        context, (started, sockets) -> sockets.addEndpoint(socket));
    server.setHandler(context);
    JettyGracefulExit.install(server, exit);
    server.start();
    return connector.getLocalPort();
  }

  @Override
  public boolean drainsWhenStopped() {
    return true;
  }

  @Override
  public void stop() throws Exception {
    server.stop();
  }
}
