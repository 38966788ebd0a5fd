package io.gracefulexit.it.filter;

import org.junit.jupiter.api.Test;

class TomcatFilterTest extends FilterSuite {
  @Override
  Container newContainer() {
    return new TomcatContainer();
  }

  @Test
  void eventStreamEndsAfterEarlyHints() throws Exception {
    earlyHintsAreNotAnError();
  }

  @Test
  void newFormOfRedirectClosesItsConnection() throws Exception {
    redirectWithAStatusClosesItsConnection();
  }

  @Test
  void byteBufferIsNotCopied() throws Exception {
    byteBufferIsPassedOnAndItsEventsAreSeen();
  }
}
