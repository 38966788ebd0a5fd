package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.matchesPattern;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Runs the command on {@code server.js}, whose faults a test chooses. */
@Tag("programs")
@Execution(ExecutionMode.CONCURRENT)
abstract class NodeFixture {
  static final String EVERY_CLIENT =
      "--slow /slow --ready /ready --websocket /socket --events /events";

  private static final Path SCRIPT = Build.ROOT.resolve("cli/src/test/resources/server.js");

  final int port = Build.freePort();
  String origin = "http://127.0.0.1:" + port;

  @TempDir Path directory;

  @AfterEach
  void noProcessIsLeft() throws IOException {
    for (String pid : pids()) {
      try {
        assertThat(
            Files.readString(Path.of("/proc", pid, "stat")), matchesPattern("(?s).*\\) Z .*"));
      } catch (NoSuchFileException gone) {
        // A zombie has ended too, but only its parent or init can remove it.
      }
    }
  }

  /** The server with these faults, as a line for a shell. */
  final String node(String faults) {
    return "node '" + SCRIPT + "' " + port + " " + faults;
  }

  final Run check(String flags, String faults) {
    return checkScript(flags, "exec " + node(faults));
  }

  final Run checkScript(String flags, String script) {
    return Run.of(arguments("--json " + flags, script));
  }

  /** A flag's value that begins with a slash is a path on the server. */
  final List<String> arguments(String flags, String script) {
    List<String> arguments = new ArrayList<>(List.of("check", "--log", log().toString()));
    for (String word : (flags.contains("--url") ? flags : "--url / " + flags).split(" +")) {
      arguments.add(word.startsWith("/") ? origin + word : word);
    }
    arguments.addAll(List.of("--", "sh", "-c", script));
    return arguments;
  }

  final String output() throws IOException {
    return Files.readString(log());
  }

  /** The processes that the server has announced. */
  final List<String> pids() throws IOException {
    return Pattern.compile("pid (\\d+)")
        .matcher(output())
        .results()
        .map(pid -> pid.group(1))
        .toList();
  }

  private Path log() {
    return directory.resolve("server.log");
  }
}
