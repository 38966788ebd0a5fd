package io.gracefulexit.it.check;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** The command's jar on stock Java servers, with and without graceful-exit. */
@Tag("long")
@Execution(ExecutionMode.CONCURRENT)
class CheckTest {
  private static final String[] OPTIONS = {"readinessPath=/ready", "drainDelay=2s"};
  private static final String CLIENTS = Check.everyClient("/socket");

  private final int port = Build.freePort();

  @TempDir Path directory;

  @Test
  void theModulePassesEveryCheck() throws Exception {
    String modules = "graceful-exit,ee10-deploy,ee10-websocket-jakarta,http2c";
    JettyBase jetty =
        new JettyBase(directory, Build.JETTY, modules)
            .set("http", "jetty.http.port=" + port)
            .options(OPTIONS);
    new TestWar().writeTo(directory.resolve("webapps/ROOT"));
    assertAllPassed(Check.run(jetty.command(), port, CLIENTS + " --ready /ready"));
  }

  @Test
  void theListenerPassesEveryCheck() throws Exception {
    ProcessBuilder tomcat = tomcat().withListener(OPTIONS).command();
    assertAllPassed(Check.run(tomcat, port, CLIENTS + " --ready /ready"));
  }

  @Test
  void plainTomcatFails() throws Exception {
    Check check = Check.run(tomcat().command(), port, CLIENTS + " --ready /quick?id=ready");
    assertThat(
        check.report(),
        check.that("FAILED"),
        hasItems("readiness", "slow-request", "keep-alive", "pooled"));
    assertThat(check.that("passed"), hasItems("signal", "exit-code"));
    assertThat(check.report(), containsString("as graceful-exit does"));
    assertThat(check.code(), is(1));
  }

  @Test
  void theListenerFailsBehindAShellThatDoesNotExec() throws Exception {
    ProcessBuilder script = tomcat().withListener().command();
    script.command().addAll(0, List.of("sh", "-c", "\"$@\"; echo stopped", "start.sh"));
    Check check = Check.run(script, port, CLIENTS);
    assertThat(
        check.report(), check.that("FAILED"), hasItems("signal", "slow-request", "children"));
    assertThat(check.report(), containsString("Start the server with exec"));
    assertThat(check.report(), not(containsString("as graceful-exit does")));
    assertThat(check.serverOutput(), not(containsString("DRAINING")));
    assertThat(check.code(), is(1));
  }

  private TomcatBase tomcat() throws IOException {
    TomcatBase base = new TomcatBase(directory).withHttp2().withPort(port);
    new TestWar().writeTo(base.webapp("ROOT"));
    return base;
  }

  private static void assertAllPassed(Check check) {
    assertThat(check.report(), check.that("passed"), hasSize(12));
    assertThat(check.code(), is(0));
  }
}
