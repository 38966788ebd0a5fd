package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.BootJars;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The promise, on applications that nobody listed. Each runs as a real process without the starter
 * and with it. {@code -Dhabits.seeds} and {@code -Dhabits.first} choose the seeds.
 */
@Tag("long")
@Execution(ExecutionMode.CONCURRENT)
class HabitsTest {
  /** These run again and again, so the number of their runs is up to chance. */
  private static final Set<String> REPEATING = Set.of("message", "job", "poll");

  @TempDir private Path directory;

  private record Run(
      String output, int code, List<String> began, List<String> ended, List<String> events) {
    Set<String> finished() {
      return began.stream()
          .filter(name -> Collections.frequency(began, name) == Collections.frequency(ended, name))
          .collect(Collectors.toSet());
    }
  }

  static LongStream seeds() {
    long first = Long.getLong("habits.first", 1);
    return LongStream.range(first, first + Long.getLong("habits.seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void whateverFinishesAloneFinishesWithTheStarter(long seed) throws Exception {
    Habit habit = Habit.of(seed);
    String version = seed % 2 == 0 ? BootJars.THREE : BootJars.FOUR;
    Run alone = run(habit, new Boot(version, directory, BootJars.TOMCAT));
    Run with = run(habit, new Boot(version, directory, BootJars.TOMCAT, BootJars.STARTER));
    String story =
        "Seed %s: %s%nAlone:%n%s%nWith the starter:%n%s"
            .formatted(seed, habit, alone.output, with.output);
    Set<String> lost = new HashSet<>(alone.finished());
    lost.removeAll(with.finished());
    // Where a job's run outlasts its phase, the moment of the stop decides whether it is cut.
    if (habit.properties().stream().anyMatch(each -> each.endsWith("phase=2s"))) {
      lost.removeIf(
          name ->
              REPEATING.contains(name) && habit.properties().contains("app." + name + "-ms=4500"));
    }
    assertThat(story, lost, is(empty()));
    assertThat(story, with.events, is(alone.events));
    assertThat(story, with.output.contains("Spring logs to none"), is(false));
    boolean whole =
        with.finished().equals(Set.copyOf(with.began)) && !with.output.contains("Asked to throw");
    // A context's close() ends no process, so the JVM chooses the code.
    if (habit.stop().equals("close") || (!habit.stop().equals("signal") && alone.code != 0)) {
      assertThat(story, with.code, is(alone.code));
    } else if (!whole) {
      assertThat(story, with.code, is(1));
    } else if (habit.properties().stream()
        .noneMatch(each -> each.matches(".*(phase=2s|immediate)"))) {
      assertThat(story, with.code, is(0));
    }
  }

  private static Run run(Habit habit, Boot boot) throws Exception {
    List<RawClient> clients = new ArrayList<>();
    boot.main(habit.main()).set(habit.properties().toArray(String[]::new));
    try (ServerProcess server = ServerProcess.start(boot.command())) {
      int port = Boot.awaitPort(server);
      server.awaitOutput("app: (event ACCEPTING_TRAFFIC|loop began)");
      for (String request : habit.requests()) {
        clients.add(
            RawClient.connect(port).send(RawClient.head("GET", request, "Connection: close")));
        server.awaitOutput(
            "app: " + request.replaceAll("^/(hand\\?to=)?(\\w+).*", "$2") + " began");
      }
      Thread.sleep(habit.after());
      if (habit.stop().equals("signal")) {
        server.signal("TERM");
      } else {
        clients.add(
            RawClient.connect(port)
                .send(RawClient.head("GET", "/stop?by=" + habit.stop(), "Connection: close")));
      }
      int code = server.awaitExit(Duration.ofSeconds(90));
      return new Run(
          server.output(),
          code,
          server.matches("app: (?!loop)(\\w+) began"),
          server.matches("app: (\\w+) ended"),
          server.matches("app: event (.*)"));
    } finally {
      for (RawClient client : clients) {
        client.close();
      }
    }
  }
}
