package io.gracefulexit.it.agent;

import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.testkit.JavaAgent;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

/** The process suite, on a stock Tomcat with the agent. */
@Tag("agent")
class AgentTomcatHomeTest extends ProcessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    TomcatBase base = new TomcatBase(directory);
    war.writeTo(base.webapp("ROOT"));
    return JavaAgent.addTo(base.command(), options);
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }
}
