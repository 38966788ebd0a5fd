package io.gracefulexit.it.jetty;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.app.OddListener;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Environments and launchers that need showing on one jetty-home only. */
@Tag("long")
@Execution(ExecutionMode.CONCURRENT)
class LaunchersTest {
  @TempDir Path directory;

  private JettyBase base(String modules) throws Exception {
    JettyBase base = new JettyBase(directory, Build.JETTY, "graceful-exit," + modules);
    new TestWar().writeTo(directory.resolve("webapps/ROOT"));
    return base;
  }

  /** Holds an upload across the stop, for longer than Jetty's own graceful stop would allow. */
  private static void assertDrains(int port, Stop stop) throws Exception {
    try (RawClient upload = RawClient.connect(port)) {
      upload.send(
          RawClient.head("POST", "/upload?id=a", "Content-Length: 2", "Expect: 100-continue"));
      assertThat(upload.read().status(), is(100));
      stop.begin();
      await().atMost(Duration.ofSeconds(30)).until(() -> RawClient.isRefused(port));
      Thread.sleep(1500);
      assertThat(upload.send("12").read().summary(), is("200 read 2, close"));
    }
  }

  private static void assertDrainsOnSigterm(ServerProcess jetty) throws Exception {
    try (jetty) {
      assertDrains(JettyBase.port(jetty), () -> jetty.signal("TERM"));
      assertThat(jetty.awaitExit(), is(0));
    }
  }

  private interface Stop {
    void begin() throws Exception;
  }

  @ParameterizedTest
  @ValueSource(strings = {"ee9", "ee11"})
  void jakartaApplicationIsDrainedUnchanged(String environment) throws Exception {
    assertDrainsOnSigterm(base(environment + "-deploy").start());
  }

  @Test
  void javaxApplicationIsDrainedUnchanged() throws Exception {
    JettyBase base = new JettyBase(directory, Build.JETTY, "graceful-exit,ee8-deploy");
    Path classes = Files.createDirectories(directory.resolve("webapps/ROOT/WEB-INF/classes"));
    Path source =
        Files.writeString(
            directory.resolve("Upload.java"),
            """
            import javax.servlet.http.*;
            public class Upload extends HttpServlet {
              protected void doPost(HttpServletRequest in, HttpServletResponse out) throws java.io.IOException {
                out.getWriter().print("read " + in.getInputStream().readAllBytes().length);
              }
            }
            """);
    Path api;
    try (Stream<Path> jars = Files.list(base.home().resolve("lib"))) {
      api =
          jars.filter(jar -> jar.getFileName().toString().startsWith("jetty-servlet-api-4"))
              .findFirst()
              .orElseThrow();
    }
    assertThat(
        ToolProvider.findFirst("javac")
            .orElseThrow()
            .run(System.out, System.err, "-cp", "" + api, "-d", "" + classes, "" + source),
        is(0));
    Files.writeString(
        classes.resolveSibling("web.xml"),
        """
        <web-app xmlns="http://xmlns.jcp.org/xml/ns/javaee" version="4.0">
          <servlet><servlet-name>a</servlet-name><servlet-class>Upload</servlet-class></servlet>
          <servlet-mapping><servlet-name>a</servlet-name><url-pattern>/upload</url-pattern></servlet-mapping>
        </web-app>
        """);

    assertDrainsOnSigterm(base.start());
  }

  /** Jetty has virtual threads where the JDK does, and its ordinary pool on JDK 17. */
  @Test
  void virtualThreadsAreDrained() throws Exception {
    assertDrainsOnSigterm(
        base((Runtime.version().feature() >= 21 ? "threadpool-all-virtual" : "threadpool")
                + ",ee10-deploy")
            .start());
  }

  @Test
  void moduleRunsOnTheModulePath() throws Exception {
    JettyBase base = base("ee10-deploy");
    String command = ServerProcess.run(base.command("--jpms", "--dry-run")).strip();

    assertDrainsOnSigterm(
        ServerProcess.start(
            new ProcessBuilder("sh", "-c", "exec " + command).directory(directory.toFile())));
  }

  @Test
  void startJarThatForksGetsAWarningWhoseCureWorks() throws Exception {
    JettyBase base = base("ee10-deploy").set("http", "--exec", "-Xmx200m");
    try (ServerProcess launcher = base.start()) {
      JettyBase.port(launcher);
      assertThat(launcher.output(), stringContainsInOrder("start.jar has forked", "--dry-run"));
    }
    String command = ServerProcess.run(base.command("--dry-run")).strip();
    ServerProcess jetty =
        ServerProcess.start(
            new ProcessBuilder("sh", "-c", "exec " + command).directory(directory.toFile()));
    assertDrainsOnSigterm(jetty);
    assertThat(jetty.output(), not(containsString("has forked")));
  }

  @Test
  void stopPortDuringTheDrainOfASignalLeavesTheReportItsCode() throws Exception {
    int stopPort = Build.freePort();
    JettyBase base = base("ee10-deploy");
    new TestWar()
        .listener(OddListener.WithSlowPhaseListener.class)
        .writeTo(directory.resolve("webapps/slow"));
    try (ServerProcess jetty = base.start("-DSTOP.PORT=" + stopPort, "-DSTOP.KEY=key")) {
      int port = JettyBase.port(jetty);
      try (RawClient stop = RawClient.connect(stopPort)) {
        assertDrains(
            port,
            () -> {
              jetty.signal("TERM");
              jetty.awaitOutput("DRAINING");
              stop.send("key\r\nstop\r\n");
            });
      }
      assertThat(jetty.awaitExit(), is(0));
      assertThat(jetty.output(), containsString("EXITED (SIGTERM): clean, exit code 0"));
    }
  }

  @Test
  void shutdownModuleDrains() throws Exception {
    int stopPort = Build.freePort();
    JettyBase base =
        base("shutdown,ee10-deploy")
            .set(
                "shutdown",
                "jetty.shutdown.host=127.0.0.1",
                "jetty.shutdown.port=" + stopPort,
                "jetty.shutdown.key=key");
    try (ServerProcess jetty = base.start()) {
      int port = JettyBase.port(jetty);
      try (RawClient stop = RawClient.connect(stopPort)) {
        assertDrains(port, () -> stop.send("key\r\nstop\r\n"));

        assertThat(new String(stop.readFully(7), US_ASCII), is("Stopped"));
      }
      assertThat(jetty.awaitExit(), is(0));
    }
  }

  @Test
  void jettyShStopDrains() throws Exception {
    int port = Build.freePort();
    JettyBase base = base("pid,state,ee10-deploy").set("http", "jetty.http.port=" + port);
    ServerProcess.run(jettySh(base, "start"));
    ProcessHandle jetty =
        ProcessHandle.of(Long.parseLong(Files.readString(directory.resolve("jetty.pid")).strip()))
            .orElseThrow();
    List<ServerProcess> stop = new ArrayList<>();
    try {
      assertDrains(port, () -> stop.add(ServerProcess.start(jettySh(base, "stop"))));

      assertThat(stop.get(0).awaitExit(), is(0));
    } finally {
      stop.forEach(ServerProcess::close);
      jetty.destroyForcibly();
    }
  }

  private ProcessBuilder jettySh(JettyBase base, String action) {
    ProcessBuilder script =
        new ProcessBuilder("bash", base.home().resolve("bin/jetty.sh").toString(), action)
            .directory(directory.toFile());
    script
        .environment()
        .putAll(
            Map.of(
                "JAVA",
                Build.JAVA,
                "JETTY_HOME",
                "" + base.home(),
                "JETTY_BASE",
                "" + directory,
                "JETTY_RUN",
                "" + directory,
                "JETTY_PID",
                "" + directory.resolve("jetty.pid"),
                "JETTY_STATE",
                "" + directory.resolve("jetty.state"),
                "START_STOP_DAEMON",
                "0"));
    return script;
  }

  @Test
  void iniThatTheModuleWritesHasEveryOptionAndWorksUncommented() throws Exception {
    JettyBase base = base("ee10-deploy");
    Path ini = directory.resolve("start.d/graceful-exit.ini");
    String written = Files.readString(ini);
    assertThat(
        written,
        stringContainsInOrder(
            "# jetty.gracefulExit.performLastRequest=true",
            "# jetty.gracefulExit.exemptConnectors="));
    Files.writeString(
        ini, written.replace("# jetty.gracefulExit.", "jetty.gracefulExit.").replace("\n", "\r\n"));

    assertDrainsOnSigterm(base.start());
  }
}
