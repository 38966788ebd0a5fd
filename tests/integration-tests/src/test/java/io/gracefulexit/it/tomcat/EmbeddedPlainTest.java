package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.suite.ConnectionSuite;

class EmbeddedPlainTest extends ConnectionSuite {
  final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  @Override
  protected int startServer() throws Exception {
    return tomcat.start(exit);
  }

  @Override
  protected boolean isServerStopped() {
    return tomcat.isStopped();
  }
}
