package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot4JettyComparisonTest extends ComparisonSuite {
  Boot4JettyComparisonTest() {
    super(BootJars.FOUR, BootJars.JETTY);
  }
}
