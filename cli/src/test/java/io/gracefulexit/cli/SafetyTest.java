package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The command is safe to run. The fixture checks after each test that no process is left. */
class SafetyTest extends NodeFixture {
  @ParameterizedTest
  @CsvSource({"INT, 130", "TERM, 143"})
  void aSignalToTheCommandEndsAllThatItStarted(String signal, int code) throws Exception {
    try (ServerProcess check = inItsOwnJvm("--grace 5m", node("deaf leaves-child"))) {
      check.awaitOutput("Sent SIGTERM");
      check.signal(signal);
      assertThat(check.awaitExit(), is(code));
      assertThat(check.output(), not(containsString("passed")));
      assertThat(pids(), hasSize(2));
    }
  }

  @Test
  void aServerThatWentToTheBackgroundIsEndedAndNoOtherProcess() throws Exception {
    ProcessBuilder sleep = new ProcessBuilder("sleep", "600").directory(directory.toFile());
    String daemon = "setsid " + node("") + " & until grep -q pid server.log; do sleep 0.1; done";
    try (ServerProcess check = inItsOwnJvm("--url /never", "sh -c \"" + daemon + "\"");
        ServerProcess bystander = ServerProcess.start(sleep)) {
      assertThat(check.awaitExit(), is(2));
      assertThat(check.output(), containsString("foreground"));
      assertThat(pids(), hasSize(1));
      assertThat(bystander.handle().isAlive(), is(true));
    }
  }

  @Test
  void noRedirectIsFollowed() throws IOException {
    Run run = check("--url /redirect --slow /redirect --events /redirect", "");
    assertThat(run.that("passed"), hasItems("keep-alive"));
    assertThat(output(), not(containsString("followed")));
  }

  @Test
  void responsesThatNeverEndFitInASmallHeap() throws Exception {
    String flags = "--json --slow /flood --events /flood --signal-after 2s";
    try (ServerProcess check = inItsOwnJvm(flags, node("plain"))) {
      Run run = new Run(check.awaitExit(), check.output(), check.errors());
      assertThat(run.that("failed"), hasItems("slow-request", "events"));
      assertThat(run.err(), not(containsString("OutOfMemoryError")));
      assertThat(run.field("slow-request", "seen"), containsString("a response cut after"));
    }
  }

  /** A build that runs in the background passes an ignored SIGINT on, so that is undone here. */
  private ServerProcess inItsOwnJvm(String flags, String server) throws IOException {
    List<String> command = new ArrayList<>(List.of("env", "--default-signal=INT", Build.JAVA));
    command.addAll(Build.QUICK_START);
    command.addAll(List.of("-Xmx16m", "-cp", System.getProperty("java.class.path")));
    command.add(Main.class.getName());
    command.addAll(arguments(flags, "exec " + server));
    ProcessBuilder check = new ProcessBuilder(command).directory(directory.toFile());
    return flags.contains("--json")
        ? ServerProcess.start(check, directory.resolve("out"), directory.resolve("err"))
        : ServerProcess.start(check);
  }
}
