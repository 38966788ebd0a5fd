package io.gracefulexit.it.spring;

class Boot4TomcatComparisonTest extends ComparisonSuite {
  Boot4TomcatComparisonTest() {
    super(Boot.FOUR, Boot.Part.TOMCAT);
  }
}
