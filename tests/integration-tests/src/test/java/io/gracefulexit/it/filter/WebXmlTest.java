package io.gracefulexit.it.filter;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Init-params, as each real container reads them from a web.xml. */
class WebXmlTest {
  private static final List<String> GOOD = List.of("plain", "windows", "indented", "utf16");

  @TempDir private Path directory;

  @Test
  void onTomcat() throws Exception {
    TomcatBase base = new TomcatBase(directory);
    writeWars(directory.resolve("webapps"));
    try (ServerProcess tomcat = base.start()) {
      // Tomcat gives the reason for a failed filter in the host's log, not on the console.
      check(tomcat, TomcatBase.port(tomcat), directory.resolve("logs"));
    }
  }

  /** This Jetty has Servlet 6.0, and no WebSocket API. */
  @Test
  @Tag("long")
  void onJettyWithoutTheModule() throws Exception {
    JettyBase base = new JettyBase(directory, Build.PREVIOUS_JETTY, "ee10-deploy");
    writeWars(directory.resolve("webapps"));
    try (ServerProcess jetty = base.start()) {
      check(jetty, JettyBase.port(jetty), directory);
    }
  }

  private void writeWars(Path webapps) throws IOException {
    write(webapps.resolve("plain"), xml -> xml, UTF_8);
    write(webapps.resolve("windows"), xml -> "\uFEFF" + xml.replace("\n", "\r\n"), UTF_8);
    write(
        webapps.resolve("indented"),
        xml -> xml.replaceAll("(<param-\\w+>)([^<]*)", "$1\r\n\t\t$2\r\n\t"),
        UTF_8);
    write(webapps.resolve("utf16"), xml -> xml, UTF_16);
    new TestWar().filter("retryAfter=soon").writeTo(webapps.resolve("bad"));
    new TestWar().filter("suicideTimout=5s").writeTo(webapps.resolve("unknown"));
    new TestWar()
        .filter()
        .xml(
            "<filter><filter-name>again</filter-name><filter-class>io.gracefulexit.servlet.GracefulExitFilter</filter-class></filter>")
        .writeTo(webapps.resolve("twice"));
  }

  private static void write(Path war, UnaryOperator<String> edit, Charset charset)
      throws IOException {
    new TestWar()
        .filter(
            "performLastRequest=FALSE",
            "rejectionStatus=502",
            "rejectionMessage=Bis sp\u00e4ter",
            "retryAfter=7s",
            "lastRequestWindow=5s",
            "readinessPath=/ready",
            "adminToken=")
        .writeTo(war);
    Path file = war.resolve("WEB-INF/web.xml");
    Files.writeString(file, edit.apply(Files.readString(file)), charset);
  }

  private static void check(ServerProcess server, int port, Path logs) throws Exception {
    for (String name : List.of("bad", "unknown", "twice")) {
      assertThat(
          name,
          RawClient.fetch(port, "/" + name + "/quick?id=a").status(),
          greaterThanOrEqualTo(404));
    }
    for (String name : GOOD) {
      assertThat(name, RawClient.fetch(port, "/" + name + "/ready").summary(), is("200 ready"));
    }

    server.signal("TERM");
    server.awaitOutput("DRAINING \\(SIGTERM");

    for (String name : GOOD) {
      RawResponse response = RawClient.fetch(port, "/" + name + "/quick?id=a");
      assertThat(
          name,
          response.summary() + " " + response.header("Retry-After"),
          is("502 Bis sp\u00e4ter, close 7"));
    }
    int code = server.awaitExit();
    assertThat(server.output(), code, is(0));
    StringBuilder log = new StringBuilder();
    try (var files = Files.newDirectoryStream(logs, "*.log")) {
      for (Path file : files) {
        log.append(Files.readString(file));
      }
    }
    assertThat(log.toString(), containsString("bad value \"soon\" for retryAfter"));
    assertThat(log.toString(), containsString("suicideTimout"));
    assertThat(log.toString(), containsString("declared twice"));
  }
}
