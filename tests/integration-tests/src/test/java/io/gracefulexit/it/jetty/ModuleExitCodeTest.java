package io.gracefulexit.it.jetty;

import static io.gracefulexit.it.process.Installations.JETTY_MODULE;

import io.gracefulexit.it.suite.DeliverySuite;
import io.gracefulexit.it.suite.OddStopSuite;
import io.gracefulexit.it.suite.StartSuite;
import io.gracefulexit.it.suite.WorkSuite;
import org.junit.jupiter.api.Nested;

/** Exit code 0 means that nothing was lost, with the module on jetty-home. */
class ModuleExitCodeTest {
  @Nested
  class Work extends WorkSuite {
    Work() {
      super(JETTY_MODULE);
    }
  }

  @Nested
  class Delivery extends DeliverySuite {
    Delivery() {
      super(JETTY_MODULE);
    }
  }

  @Nested
  class Start extends StartSuite {
    Start() {
      super(JETTY_MODULE);
    }
  }

  @Nested
  class OddStop extends OddStopSuite {
    OddStop() {
      super(JETTY_MODULE);
    }
  }
}
