package io.gracefulexit.it.tomcat;

import io.gracefulexit.testkit.Build;
import org.junit.jupiter.api.Tag;

/** The shared process suites, on the oldest Tomcat that the listener supports. */
@Tag("long")
class PreviousTomcatHomeTest extends TomcatHomeTest {
  PreviousTomcatHomeTest() {
    version = Build.PREVIOUS_TOMCAT;
  }
}
