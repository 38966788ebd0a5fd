package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot3JettyOperatorTest extends StarterOperatorSuite {
  Boot3JettyOperatorTest() {
    super(BootJars.THREE, BootJars.JETTY);
  }
}
