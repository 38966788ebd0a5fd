package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import org.junit.jupiter.api.Test;

/** The last line of the log agrees with the exit code. */
class LastWordTest extends Simulation {
  private String lastLine() {
    return log.get(log.size() - 1);
  }

  @Test
  void aCleanDrainEndsWithItsCode() {
    server();
    signalAt(0);
    assertEnds("exit 0 at 10ms");
    assertThat(lastLine(), endsWith("exit code 0, or with 1 if a shutdown hook throws or hangs"));
  }

  @Test
  void aHookThatHangsIsNamedBeforeTheHalt() {
    platform.hookHangs = true;
    server();
    signalAt(0);
    platform.runToTheEnd();
    assertThat(platform.exitCode, is(1));
    assertThat(log, hasItem(endsWith("the hook that hangs")));
    assertThat(lastLine(), endsWith("exit code 1"));
  }

  @Test
  void aSecondSignalWhileHooksRunCorrectsTheCleanReport() {
    platform.hookHangs = true;
    server();
    signalAt(0);
    signalAt(2000);
    assertEnds("halt 1 at 2000ms");
    assertThat(lastLine(), endsWith("exit code 1"));
  }

  @Test
  void theCodeOfSystemExitIsNotCalledZero() {
    server();
    platform.at(0, () -> platform.systemExit(7));
    assertEnds("exit 7 at 0ms");
    assertThat(log, not(hasItem(containsString("exit code"))));
  }

  @Test
  void aSystemExitThatOvertakesOursCorrectsTheCode() {
    server("exitDelay=100");
    signalAt(0);
    platform.at(50, () -> platform.systemExit(7));
    assertEnds("exit 7 at 50ms");
    assertThat(lastLine(), containsString("keeps the code of that exit"));
  }

  @Test
  void aDrainThatDoesNotExitNamesNoCode() {
    FakeHost server = server("suicideTimeout=1s");
    server.request("/stuck");
    platform.at(0, server::stopItself);
    platform.runToTheEnd();
    assertThat(log, hasItem(containsString("timed out")));
    assertThat(log, not(hasItem(containsString("exit code"))));
  }
}
