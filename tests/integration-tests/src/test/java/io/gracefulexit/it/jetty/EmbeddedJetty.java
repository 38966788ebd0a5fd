package io.gracefulexit.it.jetty;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.client.Tls;
import io.gracefulexit.jetty.JettyGracefulExit;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** A server with the test application, to change before its start. Closing it stops it. */
final class EmbeddedJetty implements AutoCloseable {
  final QueuedThreadPool pool = new QueuedThreadPool(200);
  final Server server = new Server(pool);
  final ServletContextHandler context = new ServletContextHandler();

  EmbeddedJetty(TestServlet app) {
    context.addServlet(app, "/*").setAsyncSupported(true);
    server.setHandler(context);
  }

  ServerConnector listen(int acceptors, ConnectionFactory... protocols) {
    ServerConnector connector =
        new ServerConnector(
            server,
            acceptors,
            1,
            protocols.length > 0
                ? protocols
                : new ConnectionFactory[] {new HttpConnectionFactory()});
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    return connector;
  }

  /** TLS with ALPN, for h2 and HTTP/1.1. */
  ServerConnector listenSecurely() {
    SslContextFactory.Server tls = new SslContextFactory.Server();
    tls.setKeyStorePath(Tls.KEY_STORE.toString());
    tls.setKeyStorePassword(Tls.PASSWORD);
    HttpConfiguration http = new HttpConfiguration();
    return listen(
        1,
        new SslConnectionFactory(tls, "alpn"),
        new ALPNServerConnectionFactory("h2", "http/1.1"),
        new HTTP2ServerConnectionFactory(http),
        new HttpConnectionFactory(http));
  }

  /** HTTP/1.1 and h2c on one port. */
  ServerConnector listenForCleartextHttp2() {
    HttpConfiguration http = new HttpConfiguration();
    return listen(1, new HttpConnectionFactory(http), new HTTP2CServerConnectionFactory(http));
  }

  /** Returns the first connector's port, which is a plain one if none was added. */
  int start(GracefulExit exit) throws Exception {
    JettyGracefulExit.install(server, exit);
    return start();
  }

  int start() throws Exception {
    if (server.getConnectors().length == 0) {
      listen(1);
    }
    server.start();
    return server.getConnectors()[0] instanceof ServerConnector tcp ? tcp.getLocalPort() : -1;
  }

  @Override
  public void close() throws Exception {
    server.stop();
  }
}
