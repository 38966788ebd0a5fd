package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.oneOf;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The listener in a process that can start only a few more threads. */
@Tag("programs")
class ThreadLimitTest extends ProcessFixture {
  private static final Duration DEADLINE_AND_CLEANUP = Duration.ofSeconds(6 + 3 + 1);

  /** The limit counts all threads of a user, and does not hold for root. */
  private final String asUnusedUser =
      "--reuid=" + ThreadLocalRandom.current().nextInt(1_000_000, 2_000_000);

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    TomcatBase base = new TomcatBase(directory);
    war.writeTo(base.webapp("ROOT"));
    ProcessBuilder command = base.withListener(options).command();
    command
        .command()
        .addAll(
            0,
            List.of(
                "setpriv",
                asUnusedUser,
                "--securebits=+no_setuid_fixup",
                "--inh-caps=+dac_override",
                "--ambient-caps=+dac_override"));
    return command;
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void withAlmostNoThreadsItExitsWithOneInTime(int spare) throws Exception {
    startWithAnUploadAndSignal(spare);

    assertEndsWith(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 7})
  void withAFewThreadsItFinishesTheWork(int spare) throws Exception {
    finishDuringTheDrain(startWithAnUploadAndSignal(spare));

    assertEndsWith(0, 1);
  }

  private RawClient startWithAnUploadAndSignal(int spareThreads) throws Exception {
    start("suicideTimeout=6s", "cleanupTimeout=3s");
    RawClient upload = unfinishedUpload();
    long pid = server.handle().pid();
    try (Stream<Path> threads = Files.list(Path.of("/proc/" + pid + "/task"))) {
      String limit = "--nproc=" + (threads.count() + spareThreads);
      ServerProcess.run(
          new ProcessBuilder("setpriv", asUnusedUser, "prlimit", "--pid=" + pid, limit),
          directory.resolve("prlimit.log"));
    }
    server.terminate();
    return upload;
  }

  private void assertEndsWith(Integer... codes) throws Exception {
    int code = server.awaitExit(DEADLINE_AND_CLEANUP);
    assertThat(server.output(), code, oneOf(codes));
    assertThat(server.output(), not(containsString("in thread \"graceful-exit drain\"")));
  }
}
