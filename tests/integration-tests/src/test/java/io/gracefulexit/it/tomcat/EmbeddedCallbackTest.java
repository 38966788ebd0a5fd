package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.suite.WebSocketCallbackSuite;
import org.junit.jupiter.api.Tag;

@Tag("long")
public class EmbeddedCallbackTest extends WebSocketCallbackSuite {
  private final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  @Override
  protected int startServer() throws Exception {
    tomcat.addEndpoints(this::addEndpoints);
    return tomcat.start(exit);
  }
}
