package io.gracefulexit.it.jetty;

import io.gracefulexit.testkit.Build;
import org.junit.jupiter.api.Tag;

/** The built zip on the oldest jetty-home that it supports. */
@Tag("long")
class PreviousJettyHomeTest extends JettyHomeTest {
  PreviousJettyHomeTest() {
    version = Build.PREVIOUS_JETTY;
  }
}
