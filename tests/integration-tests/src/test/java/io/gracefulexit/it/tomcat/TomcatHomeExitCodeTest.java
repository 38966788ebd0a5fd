package io.gracefulexit.it.tomcat;

import static io.gracefulexit.it.process.Installations.TOMCAT_LISTENER;

import io.gracefulexit.it.suite.DeliverySuite;
import io.gracefulexit.it.suite.OddStopSuite;
import io.gracefulexit.it.suite.StartSuite;
import io.gracefulexit.it.suite.WorkSuite;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** Exit code 0 means that nothing was lost, with the listener on Tomcat. */
@Tag("long")
class TomcatHomeExitCodeTest {
  @Nested
  class Work extends WorkSuite {
    Work() {
      super(TOMCAT_LISTENER);
    }
  }

  @Nested
  class Delivery extends DeliverySuite {
    Delivery() {
      super(TOMCAT_LISTENER);
    }
  }

  @Nested
  class Start extends StartSuite {
    Start() {
      super(TOMCAT_LISTENER);
    }
  }

  @Nested
  class OddStop extends OddStopSuite {
    OddStop() {
      super(TOMCAT_LISTENER);
    }
  }
}
