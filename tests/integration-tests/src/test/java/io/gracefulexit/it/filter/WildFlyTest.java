package io.gracefulexit.it.filter;

import io.gracefulexit.it.process.EeServer;

class WildFlyTest extends EeServerSuite {
  WildFlyTest() {
    super(EeServer.WILDFLY);
  }
}
