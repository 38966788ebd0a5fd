package io.gracefulexit.it.filter;

import static io.gracefulexit.it.process.Installations.FILTER_ON_TOMCAT;

import io.gracefulexit.it.suite.DeliverySuite;
import io.gracefulexit.it.suite.FilterStartSuite;
import io.gracefulexit.it.suite.WorkSuite;
import org.junit.jupiter.api.Nested;

/** Exit code 0 means that nothing was lost, with the filter on Tomcat. */
class TomcatExitCodeTest {
  @Nested
  class Work extends WorkSuite {
    Work() {
      super(FILTER_ON_TOMCAT);
    }
  }

  @Nested
  class Delivery extends DeliverySuite {
    Delivery() {
      super(FILTER_ON_TOMCAT);
    }
  }

  @Nested
  class Start extends FilterStartSuite {
    Start() {
      super(FILTER_ON_TOMCAT);
    }
  }
}
