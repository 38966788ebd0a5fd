package io.gracefulexit.it.agent;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.JavaAgent;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

/** The process suite, on a stock jetty-home with the agent. */
@Tag("agent")
class AgentJettyHomeTest extends ProcessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    JettyBase base = new JettyBase(directory, Build.JETTY, "ee10-deploy");
    war.writeTo(directory.resolve("webapps/ROOT"));
    return JavaAgent.addTo(base.command(), options);
  }

  @Override
  protected int awaitPort() throws IOException {
    return JettyBase.port(server);
  }
}
