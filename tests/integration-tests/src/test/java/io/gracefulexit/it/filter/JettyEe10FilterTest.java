package io.gracefulexit.it.filter;

import org.junit.jupiter.api.Tag;

@Tag("long")
class JettyEe10FilterTest extends FilterSuite {
  @Override
  Container newContainer() {
    return new JettyEe10Container();
  }
}
