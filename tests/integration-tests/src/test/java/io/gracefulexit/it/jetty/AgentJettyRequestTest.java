package io.gracefulexit.it.jetty;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.agent.AgentInstance;
import org.junit.jupiter.api.Tag;

/** The request and connection suites, on an embedded Jetty that only the agent knows of. */
@Tag("agent")
class AgentJettyRequestTest extends ModuleSuite {
  @Override
  protected int startServer() throws Exception {
    int started = AgentInstance.startLike(exit, jetty::start);
    exit = AgentInstance.viewOf(jetty.context.getAttribute(GracefulExit.ATTRIBUTE));
    return started;
  }
}
