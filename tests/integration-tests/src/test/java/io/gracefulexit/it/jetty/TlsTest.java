package io.gracefulexit.it.jetty;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.Tls;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

@Tag("long")
class TlsTest extends ModuleSuite {
  @Override
  protected int startServer() throws Exception {
    jetty.listenSecurely();
    return super.startServer();
  }

  @Override
  protected RawClient connect() throws IOException {
    return closeAfter(Tls.connect(port, "http/1.1"));
  }
}
