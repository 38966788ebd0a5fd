package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot4TomcatComparisonTest extends ComparisonSuite {
  Boot4TomcatComparisonTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }
}
