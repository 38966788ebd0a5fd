package io.gracefulexit.it.jetty;

import io.gracefulexit.it.suite.StreamSuite;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;

class ModuleStreamTest extends StreamSuite {
  ModuleStreamTest() {
    super("/shop");
  }

  @Override
  protected int startServer() throws Exception {
    EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));
    ServletContextHandler shop = new ServletContextHandler(contextPath);
    shop.addServlet(streams, "/*").setAsyncSupported(true);
    jetty.server.setHandler(shop);
    jetty.listenForCleartextHttp2();
    return jetty.start(exit);
  }
}
