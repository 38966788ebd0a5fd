package io.gracefulexit.it.spring;

class Boot4JettyComparisonTest extends ComparisonSuite {
  Boot4JettyComparisonTest() {
    super(Boot.FOUR, Boot.Part.JETTY);
  }
}
