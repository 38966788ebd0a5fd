package io.gracefulexit.it.operator;

import io.gracefulexit.it.process.TomcatBase;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

@Tag("long")
class FilterOperatorTest extends OperatorSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    TomcatBase base = new TomcatBase(directory);
    war.filter(options).writeTo(base.webapp("ROOT"));
    return base.command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  @Override
  protected boolean controlsConnections() {
    return false;
  }
}
