package io.gracefulexit.it.spring;

class Boot3TomcatComparisonTest extends ComparisonSuite {
  Boot3TomcatComparisonTest() {
    super(Boot.THREE, Boot.Part.TOMCAT);
  }
}
