package io.gracefulexit.it.spring;

class Boot3TomcatProcessTest extends StarterProcessSuite {
  Boot3TomcatProcessTest() {
    super(Boot.THREE, Boot.Part.TOMCAT);
  }
}
