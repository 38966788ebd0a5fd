package io.gracefulexit.it.spring;

import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;

/** The process suite, on an application whose only change is the starter. */
@Tag("long")
abstract class StarterProcessSuite extends ProcessSuite {
  private final String version;
  private final BootJars container;

  StarterProcessSuite(String version, BootJars container) {
    this.version = version;
    this.container = container;
  }

  /** The suite counts on the libraries' own cleanupTimeout, where the starter has a longer one. */
  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    war.writeTo(directory);
    Boot boot =
        new Boot(version, directory, container)
            .set("app.servlet=" + TestServlet.class.getName())
            .set("app.servlet-params=" + String.join(",", war.servletParams()));
    if (Arrays.stream(options).noneMatch(option -> option.startsWith("cleanupTimeout"))) {
      boot.set("graceful-exit.cleanup-timeout=10s");
    }
    Arrays.stream(options).forEach(option -> boot.set("graceful-exit." + option));
    return withTheStarter(boot);
  }

  ProcessBuilder withTheStarter(Boot boot) throws IOException {
    return boot.with(BootJars.STARTER).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return Boot.awaitPort(server);
  }
}
