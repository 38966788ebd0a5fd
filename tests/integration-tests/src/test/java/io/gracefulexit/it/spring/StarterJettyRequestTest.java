package io.gracefulexit.it.spring;

import org.springframework.boot.jetty.servlet.JettyServletWebServerFactory;
import org.springframework.boot.web.server.servlet.ConfigurableServletWebServerFactory;

class StarterJettyRequestTest extends StarterRequestSuite {
  @Override
  ConfigurableServletWebServerFactory newFactory() {
    return new JettyServletWebServerFactory();
  }
}
