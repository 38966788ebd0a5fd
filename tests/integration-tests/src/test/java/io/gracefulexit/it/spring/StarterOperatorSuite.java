package io.gracefulexit.it.spring;

import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.operator.OperatorSuite;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;

/** The operator's suite, on an application whose only change is the starter. */
@Tag("long")
abstract class StarterOperatorSuite extends OperatorSuite {
  private final String version;
  private final BootJars container;

  StarterOperatorSuite(String version, BootJars container) {
    this.version = version;
    this.container = container;
  }

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    war.writeTo(directory);
    Boot boot =
        new Boot(version, directory, container, BootJars.STARTER)
            .set("server.http2.enabled=true", "app.servlet=" + TestServlet.class.getName())
            .set("app.servlet-params=" + String.join(",", war.servletParams()));
    Arrays.stream(options).forEach(option -> boot.set("graceful-exit." + option));
    return boot.command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return Boot.awaitPort(server);
  }

  @Override
  protected String webSocketPath() {
    return "/echo";
  }
}
