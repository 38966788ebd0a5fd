package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot4TomcatProcessTest extends StarterProcessSuite {
  Boot4TomcatProcessTest() {
    super(BootJars.FOUR, BootJars.TOMCAT);
  }
}
