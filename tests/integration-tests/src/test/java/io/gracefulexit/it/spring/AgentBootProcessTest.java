package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.JavaAgent;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

/** The starter's process suite, with the agent in the starter's place. */
@Tag("agent")
class AgentBootProcessTest extends StarterProcessSuite {
  AgentBootProcessTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }

  @Override
  ProcessBuilder withTheStarter(Boot boot) throws IOException {
    return JavaAgent.addTo(boot.command());
  }
}
