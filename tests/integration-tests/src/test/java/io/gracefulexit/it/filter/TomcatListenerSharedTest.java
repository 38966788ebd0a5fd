package io.gracefulexit.it.filter;

import org.junit.jupiter.api.Tag;

@Tag("long")
class TomcatListenerSharedTest extends TomcatSharedTest {
  @Override
  boolean hasModule() {
    return true;
  }
}
