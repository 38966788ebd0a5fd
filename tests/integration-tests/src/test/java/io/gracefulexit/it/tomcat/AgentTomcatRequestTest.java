package io.gracefulexit.it.tomcat;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.agent.AgentInstance;
import org.junit.jupiter.api.Tag;

/** The request and connection suites, on an embedded Tomcat that only the agent knows of. */
@Tag("agent")
class AgentTomcatRequestTest extends EmbeddedPlainTest {
  @Override
  protected int startServer() throws Exception {
    int started = AgentInstance.startLike(exit, tomcat::start);
    exit =
        AgentInstance.viewOf(
            tomcat.context.getServletContext().getAttribute(GracefulExit.ATTRIBUTE));
    return started;
  }
}
