package io.gracefulexit.it.filter;

import io.gracefulexit.it.process.EeServer;

class PayaraTest extends EeServerSuite {
  PayaraTest() {
    super(EeServer.PAYARA);
  }
}
