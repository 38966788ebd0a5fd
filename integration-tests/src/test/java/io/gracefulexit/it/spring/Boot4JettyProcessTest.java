package io.gracefulexit.it.spring;

class Boot4JettyProcessTest extends StarterProcessSuite {
  Boot4JettyProcessTest() {
    super(Boot.FOUR, Boot.Part.JETTY);
  }
}
