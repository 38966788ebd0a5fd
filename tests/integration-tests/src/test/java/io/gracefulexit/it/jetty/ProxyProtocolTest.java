package io.gracefulexit.it.jetty;

import io.gracefulexit.it.client.RawClient;
import java.io.IOException;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.ProxyConnectionFactory;
import org.junit.jupiter.api.Tag;

/** Also the suite's run with no acceptor thread. */
@Tag("long")
class ProxyProtocolTest extends ModuleSuite {
  @Override
  protected int startServer() throws Exception {
    jetty.listen(0, new ProxyConnectionFactory(), new HttpConnectionFactory());
    return super.startServer();
  }

  @Override
  protected RawClient connect() throws IOException {
    return super.connect().send("PROXY TCP4 192.0.2.1 192.0.2.2 1234 80\r\n");
  }
}
