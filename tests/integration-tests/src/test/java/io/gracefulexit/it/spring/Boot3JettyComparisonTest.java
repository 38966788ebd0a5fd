package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot3JettyComparisonTest extends ComparisonSuite {
  Boot3JettyComparisonTest() {
    super(BootJars.THREE, BootJars.JETTY);
  }
}
