package io.gracefulexit.it.jetty;

import io.gracefulexit.it.suite.CrowdSuite;
import org.eclipse.jetty.ee10.websocket.jakarta.server.config.JakartaWebSocketServletContainerInitializer;
import org.junit.jupiter.api.Tag;

@Tag("long")
class JettyCrowdTest extends CrowdSuite {
  private final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));

  @Override
  protected int startServer() throws Exception {
    JakartaWebSocketServletContainerInitializer.configure(
        jetty.context, (context, container) -> container.addEndpoint(feedEndpoint()));
    return jetty.start(exit);
  }
}
