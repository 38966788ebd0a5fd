package io.gracefulexit.it.release;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.check.Check;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Installs each way in as the README says, from a copy of the release and with no other build. */
@Tag("long")
@Tag("release")
class InstallFromReleaseTest {
  private static final String JAR = Path.of(Build.JAVA).resolveSibling("jar").toString();

  private static Path archive;
  private static NewProject project;

  @TempDir Path base;

  @BeforeAll
  @Timeout(360)
  static void unpackAndBuild(@TempDir Path elsewhere) throws Exception {
    Path release = elsewhere.resolve("release");
    NewProject.copy(ReleaseContentsTest.RELEASE, release);
    String name = "graceful-exit-" + Build.VERSION;
    ServerProcess.run(new ProcessBuilder(JAR, "xf", name + ".zip").directory(release.toFile()));
    archive = release.resolve(name);
    project = NewProject.build(elsewhere, release.resolve("repository"));
  }

  @Test
  void module() throws Exception {
    String zip = inArchive("jetty/graceful-exit-jetty-%s-module.zip").toString();
    ServerProcess.run(new ProcessBuilder(JAR, "xf", zip).directory(base.toFile()));
    ServerProcess.run(startJar("--add-modules=http,ee10-deploy"));
    ServerProcess.run(startJar("--add-modules=graceful-exit"));
    project.deploy(base.resolve("webapps/ROOT"), "");

    ProcessBuilder jetty = startJar("jetty.http.host=127.0.0.1", "jetty.http.port=0");
    try (ServerProcess server = ServerProcess.start(jetty)) {
      assertDrains(server, JettyBase.port(server));
    }
  }

  @Test
  void listener() throws Exception {
    try (ServerProcess server = tomcatWithListener().start()) {
      assertDrains(server, TomcatBase.port(server));
    }
  }

  @Test
  void filter() throws Exception {
    TomcatBase tomcat = new TomcatBase(base);
    project.deploy(tomcat.webapp("ROOT"), xmlInReadme("<filter>"));
    NewProject.copy(project.libraries("webapp"), tomcat.webapp("ROOT/WEB-INF/lib"));

    try (ServerProcess server = tomcat.start()) {
      assertDrains(server, TomcatBase.port(server));
    }
  }

  @Test
  void embedded() throws Exception {
    assertDrains(project.run("embedded", "shop.OnJetty"));
  }

  @Test
  void starter() throws Exception {
    assertDrains(project.run("boot", "shop.OnBoot"));
  }

  @Test
  void agent() throws Exception {
    TomcatBase tomcat = new TomcatBase(base);
    project.deploy(tomcat.webapp("ROOT"), "");
    ProcessBuilder command = tomcat.command();
    String flag = "-javaagent:" + inArchive("graceful-exit-agent-%s.jar") + "=suicideTimeout=99s";
    command.environment().put("JAVA_TOOL_OPTIONS", flag);

    try (ServerProcess server = ServerProcess.start(command)) {
      assertDrains(server, TomcatBase.port(server));
      assertThat(server.output(), containsString("deadline: 99s"));
    }
  }

  @Test
  void command() throws Exception {
    int port = Build.freePort();
    ProcessBuilder tomcat = tomcatWithListener().withPort(port).command();

    Check check = Check.run(inArchive("graceful-exit-cli-%s.jar"), tomcat, port, "--url /");

    assertThat(check.report(), check.code(), is(0));
    assertThat(check.that("passed"), hasItems("signal", "keep-alive", "pooled", "exit-code"));
    assertThat(check.serverOutput(), containsString("EXITED (SIGTERM): clean"));
  }

  private static void assertDrains(ProcessBuilder program) throws Exception {
    try (ServerProcess server = ServerProcess.start(program)) {
      assertDrains(
          server, Integer.parseInt(server.awaitOutput("shop: .* port (\\d+)\\.").group(1)));
    }
  }

  private static void assertDrains(ServerProcess server, int port) throws Exception {
    try (RawClient client = RawClient.connect(port)) {
      client.send(RawClient.head("POST", "/", "Content-Length: 11") + "before");
      server.awaitOutput("shop: started POST");
      server.terminate();
      server.awaitOutput("graceful-exit: DRAINING");

      assertThat(client.send("after").read().text(), is("beforeafter"));
    }
    int code = server.awaitExit();
    assertThat(server.output(), containsString("clean, exit code 0; requests: 1 finished"));
    assertThat(server.output(), code, is(0));
  }

  private TomcatBase tomcatWithListener() throws IOException {
    TomcatBase tomcat = new TomcatBase(base).withInServer(xmlInReadme("<Listener"));
    NewProject.copy(archive.resolve("tomcat"), base.resolve("lib"));
    project.deploy(tomcat.webapp("ROOT"), "");
    return tomcat;
  }

  private ProcessBuilder startJar(String... arguments) {
    Path startJar = Build.distribution("jetty-home-" + Build.JETTY).resolve("start.jar");
    ProcessBuilder java = new ProcessBuilder(Build.JAVA).directory(base.toFile());
    java.command().addAll(Build.QUICK_START);
    java.command().addAll(List.of("-jar", startJar.toString()));
    java.command().addAll(List.of(arguments));
    return java;
  }

  private static Path inArchive(String nameWithVersion) {
    return archive.resolve(nameWithVersion.formatted(Build.VERSION));
  }

  private static String xmlInReadme(String beginning) throws IOException {
    return Pattern.compile("(?s)```xml\n(" + beginning + ".*?)```")
        .matcher(Files.readString(archive.resolve("README.md")))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }
}
