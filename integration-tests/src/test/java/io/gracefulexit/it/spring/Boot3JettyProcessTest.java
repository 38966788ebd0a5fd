package io.gracefulexit.it.spring;

class Boot3JettyProcessTest extends StarterProcessSuite {
  Boot3JettyProcessTest() {
    super(Boot.THREE, Boot.Part.JETTY);
  }
}
