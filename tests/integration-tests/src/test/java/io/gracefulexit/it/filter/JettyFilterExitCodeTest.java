package io.gracefulexit.it.filter;

import static io.gracefulexit.it.process.Installations.FILTER_ON_JETTY;

import io.gracefulexit.it.suite.DeliverySuite;
import io.gracefulexit.it.suite.FilterStartSuite;
import io.gracefulexit.it.suite.WorkSuite;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** Exit code 0 means that nothing was lost, with the filter on jetty-home. */
@Tag("long")
class JettyFilterExitCodeTest {
  @Nested
  class Work extends WorkSuite {
    Work() {
      super(FILTER_ON_JETTY);
    }
  }

  @Nested
  class Delivery extends DeliverySuite {
    Delivery() {
      super(FILTER_ON_JETTY);
    }
  }

  @Nested
  class Start extends FilterStartSuite {
    Start() {
      super(FILTER_ON_JETTY);
    }
  }
}
