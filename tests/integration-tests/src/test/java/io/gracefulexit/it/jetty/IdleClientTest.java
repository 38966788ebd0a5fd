package io.gracefulexit.it.jetty;

import io.gracefulexit.it.suite.IdleClientSuite;

class IdleClientTest extends IdleClientSuite {
  private final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));

  @Override
  protected void listenWithIdleTimeout(int millis) {
    jetty.listen(1).setIdleTimeout(millis);
  }

  @Override
  protected int startServer() throws Exception {
    return jetty.start(exit);
  }
}
