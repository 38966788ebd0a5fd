package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot4TomcatOperatorTest extends StarterOperatorSuite {
  Boot4TomcatOperatorTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }
}
