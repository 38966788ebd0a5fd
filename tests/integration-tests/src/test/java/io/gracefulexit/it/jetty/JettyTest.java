package io.gracefulexit.it.jetty;

import io.gracefulexit.it.suite.EmbeddedTest;

/** A test of the module that sets its own server up. */
abstract class JettyTest extends EmbeddedTest {
  final EmbeddedJetty jetty = closeAfter(new EmbeddedJetty(app));

  @Override
  protected int startServer() throws Exception {
    return jetty.start(exit);
  }
}
