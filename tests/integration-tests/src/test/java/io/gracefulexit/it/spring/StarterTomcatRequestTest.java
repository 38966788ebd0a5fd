package io.gracefulexit.it.spring;

import org.springframework.boot.tomcat.servlet.TomcatServletWebServerFactory;
import org.springframework.boot.web.server.servlet.ConfigurableServletWebServerFactory;

class StarterTomcatRequestTest extends StarterRequestSuite {
  @Override
  ConfigurableServletWebServerFactory newFactory() {
    return new TomcatServletWebServerFactory();
  }
}
