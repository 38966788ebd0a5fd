package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot3TomcatComparisonTest extends ComparisonSuite {
  Boot3TomcatComparisonTest() {
    super(BootJars.THREE, BootJars.TOMCAT);
  }
}
