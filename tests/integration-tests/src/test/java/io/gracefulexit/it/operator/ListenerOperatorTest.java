package io.gracefulexit.it.operator;

import io.gracefulexit.it.process.TomcatBase;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

@Tag("long")
class ListenerOperatorTest extends ReadinessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    TomcatBase base = new TomcatBase(directory).withHttp2().withQuickScans().withListener(options);
    war.writeTo(base.webapp("ROOT"));
    return base.command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }
}
