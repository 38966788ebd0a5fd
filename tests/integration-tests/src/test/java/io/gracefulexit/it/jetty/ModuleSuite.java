package io.gracefulexit.it.jetty;

import io.gracefulexit.it.suite.ConnectionSuite;

/** The suite on embedded Jetty. Each transport inherits it. */
abstract class ModuleSuite extends ConnectionSuite {
  final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));

  @Override
  protected int startServer() throws Exception {
    return jetty.start(exit);
  }

  @Override
  protected boolean isServerStopped() {
    return jetty.server.isStopped();
  }
}
