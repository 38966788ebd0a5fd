package io.gracefulexit.it.filter;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("long")
class JettyEe11FilterTest extends FilterSuite {
  @Override
  Container newContainer() {
    return new JettyEe11Container();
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
