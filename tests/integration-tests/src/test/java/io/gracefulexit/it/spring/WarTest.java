package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** An application with the starter, deployed as a WAR on a standalone Tomcat. */
@Tag("long")
class WarTest extends ProcessFixture {
  private boolean listener;

  @Override
  protected ProcessBuilder command(String... properties) throws Exception {
    TomcatBase base = new TomcatBase(directory, Build.PREVIOUS_TOMCAT);
    new Boot(BootJars.THREE, directory, BootJars.STARTER, BootJars.ACTUATOR)
        .set(properties)
        .writeWar(base.webapp("ROOT"));
    return (listener ? base.withListener() : base).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  private void assertSigtermFinishesARequest() throws Exception {
    RawClient request = connect().get("/work?ms=3000");
    server.awaitOutput("app: request began");
    server.signal("TERM");
    assertThat(request.read().summary(), is("200 done, close"));
  }

  @Test
  void beansCloseBeforeTheListenerStopsTomcat() throws Exception {
    listener = true;
    start("app.destroy=2000");

    assertSigtermFinishesARequest();
    assertExit(0, "app: destroy ended", "Stopping service", "clean, exit code 0");
  }

  @Test
  void filterInWebXmlIsNotAddedAgain() throws Exception {
    ProcessBuilder command = command();
    Files.writeString(
        directory.resolve("webapps/ROOT/WEB-INF/web.xml"),
        """
        <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
          <filter><filter-name>exit</filter-name><filter-class>%s</filter-class></filter>
          <filter-mapping><filter-name>exit</filter-name><url-pattern>/*</url-pattern></filter-mapping>
        </web-app>
        """
            .formatted(GracefulExitFilter.class.getName()));
    start(command);

    assertSigtermFinishesARequest();
    assertExit(0, "app: request ended", "app: destroy ended", "clean, exit code 0");
  }

  @Test
  void shutdownEndpointLeavesTomcatRunning() throws Exception {
    start(
        "management.endpoints.web.exposure.include=shutdown",
        "management.endpoint.shutdown.access=unrestricted");

    assertThat(connect().post("/actuator/shutdown", "").read().status(), is(200));

    server.awaitOutput("EXITED \\(the shutdown endpoint\\): clean;");
    assertThat(RawClient.isRefused(port), is(false));
  }
}
