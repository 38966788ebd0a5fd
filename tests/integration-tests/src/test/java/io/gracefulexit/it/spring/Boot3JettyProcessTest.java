package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot3JettyProcessTest extends StarterProcessSuite {
  Boot3JettyProcessTest() {
    super(BootJars.THREE, BootJars.JETTY);
  }
}
