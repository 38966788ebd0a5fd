package io.gracefulexit.it.spring;

class Boot3JettyComparisonTest extends ComparisonSuite {
  Boot3JettyComparisonTest() {
    super(Boot.THREE, Boot.Part.JETTY);
  }
}
