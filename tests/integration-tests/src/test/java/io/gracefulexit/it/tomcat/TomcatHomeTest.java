package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.WholeServerSuite;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

/** The listener on a stock Tomcat, held to everything that the module does on jetty-home. */
@Tag("long")
class TomcatHomeTest extends WholeServerSuite {
  String version = Build.TOMCAT;

  private boolean http2;

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    TomcatBase base = new TomcatBase(directory, version).withListener(options);
    war.writeTo(base.webapp("ROOT"));
    return (http2 ? base.withHttp2() : base).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  /** A stock Tomcat has WebSockets already. */
  @Override
  protected void enableEveryProtocol() {
    http2 = true;
  }

  @Override
  protected String optionPrefix() {
    return "";
  }
}
