package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.Tls;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

@Tag("long")
class EmbeddedTlsTest extends EmbeddedPlainTest {
  @Override
  protected int startServer() throws Exception {
    tomcat.listenSecurely();
    return super.startServer();
  }

  @Override
  protected RawClient connect() throws IOException {
    return closeAfter(Tls.connect(port, "http/1.1"));
  }
}
