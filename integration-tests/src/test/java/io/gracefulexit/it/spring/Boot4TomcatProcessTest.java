package io.gracefulexit.it.spring;

class Boot4TomcatProcessTest extends StarterProcessSuite {
  Boot4TomcatProcessTest() {
    super(Boot.FOUR, Boot.Part.TOMCAT);
  }
}
