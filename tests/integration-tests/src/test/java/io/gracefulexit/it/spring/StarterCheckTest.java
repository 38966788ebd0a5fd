package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.check.Check;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.Build;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The jar of {@code graceful-exit check} on a Spring Boot application. */
@Tag("long")
class StarterCheckTest {
  @Test
  void theStarterPassesEveryCheck(@TempDir Path directory) throws Exception {
    int port = Build.freePort();
    new TestWar().writeTo(directory);
    ProcessBuilder application =
        new Boot(BootJars.FOUR, directory, BootJars.TOMCAT, BootJars.STARTER)
            .set(
                "app.servlet=" + TestServlet.class.getName(),
                "app.servlet-params=print=true",
                "server.http2.enabled=true",
                "graceful-exit.readiness-path=/ready",
                "graceful-exit.drain-delay=2s",
                "graceful-exit.event-stream-grace=1s")
            .command();
    application.command().replaceAll(word -> word.replace("server.port=0", "server.port=" + port));

    Check check = Check.run(application, port, Check.everyClient("/echo") + " --ready /ready");

    assertThat(check.report(), check.that("passed"), hasSize(12));
    assertThat(check.code(), is(0));
  }
}
