package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot4JettyProcessTest extends StarterProcessSuite {
  Boot4JettyProcessTest() {
    super(BootJars.FOUR, BootJars.JETTY);
  }
}
