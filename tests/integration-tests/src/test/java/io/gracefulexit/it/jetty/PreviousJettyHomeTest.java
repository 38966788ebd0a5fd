package io.gracefulexit.it.jetty;

import io.gracefulexit.testkit.Build;
import org.junit.jupiter.api.Tag;

/** The built zip on the latest jetty-home of the previous line. */
@Tag("long")
class PreviousJettyHomeTest extends JettyHomeTest {
  PreviousJettyHomeTest() {
    version = Build.PREVIOUS_JETTY;
  }
}
