package io.gracefulexit.it.filter;

class JettyModuleSharedTest extends JettySharedTest {
  @Override
  boolean hasModule() {
    return true;
  }
}
