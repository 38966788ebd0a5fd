package io.gracefulexit.it.jetty;

import io.gracefulexit.testkit.JavaAgent;
import org.junit.jupiter.api.Tag;

/** The frameworks with the agent, and with no line for graceful-exit. */
@Tag("agent")
class AgentFrameworksTest extends FrameworksSuite {
  AgentFrameworksTest() {
    super("Bare");
  }

  @Override
  protected ProcessBuilder command(String... mainAndArguments) {
    return JavaAgent.addTo(super.command(mainAndArguments), "readinessPath=/ready");
  }
}
