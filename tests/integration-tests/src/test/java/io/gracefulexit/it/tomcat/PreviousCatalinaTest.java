package io.gracefulexit.it.tomcat;

import io.gracefulexit.testkit.Build;
import org.junit.jupiter.api.Tag;

/** Tomcat's own features, on the oldest Tomcat that the listener supports. */
@Tag("long")
class PreviousCatalinaTest extends CatalinaTest {
  PreviousCatalinaTest() {
    version = Build.PREVIOUS_TOMCAT;
  }
}
