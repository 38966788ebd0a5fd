package io.gracefulexit.it.filter;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.testkit.Build;
import org.junit.jupiter.api.Tag;

@Tag("long")
class JettyFilterProcessTest extends FilterProcessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    JettyBase base = new JettyBase(directory, Build.JETTY, "ee10-deploy");
    war.filter(options).writeTo(directory.resolve("webapps/root"));
    return base.command();
  }

  @Override
  protected int awaitPort() throws Exception {
    return JettyBase.port(server);
  }
}
