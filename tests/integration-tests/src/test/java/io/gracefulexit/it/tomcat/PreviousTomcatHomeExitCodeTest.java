package io.gracefulexit.it.tomcat;

import static io.gracefulexit.it.process.Installations.PREVIOUS_TOMCAT_LISTENER;

import io.gracefulexit.it.suite.DeliverySuite;
import io.gracefulexit.it.suite.StartSuite;
import io.gracefulexit.it.suite.WorkSuite;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/**
 * Exit code 0 means that nothing was lost, with the listener on the oldest Tomcat that it supports.
 */
@Tag("long")
class PreviousTomcatHomeExitCodeTest {
  @Nested
  class Work extends WorkSuite {
    Work() {
      super(PREVIOUS_TOMCAT_LISTENER);
    }
  }

  @Nested
  class Delivery extends DeliverySuite {
    Delivery() {
      super(PREVIOUS_TOMCAT_LISTENER);
    }
  }

  @Nested
  class Start extends StartSuite {
    Start() {
      super(PREVIOUS_TOMCAT_LISTENER);
    }
  }
}
