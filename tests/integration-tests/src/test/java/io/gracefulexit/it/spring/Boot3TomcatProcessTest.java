package io.gracefulexit.it.spring;

import io.gracefulexit.testkit.BootJars;

class Boot3TomcatProcessTest extends StarterProcessSuite {
  Boot3TomcatProcessTest() {
    super(BootJars.THREE, BootJars.TOMCAT);
  }
}
