package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.suite.IdleClientSuite;
import org.junit.jupiter.api.Tag;

@Tag("long")
class EmbeddedIdleClientTest extends IdleClientSuite {
  final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  @Override
  protected void listenWithIdleTimeout(int millis) {
    tomcat.listen().setProperty("connectionTimeout", Integer.toString(millis == 0 ? -1 : millis));
  }

  @Override
  protected int startServer() throws Exception {
    return tomcat.start(exit);
  }
}
