package io.gracefulexit.it.check;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** One run of the built jar of {@code graceful-exit check}, with its report for a terminal. */
public record Check(int code, String report, String serverOutput) {
  /** Flags for every client, on the routes of the test servlet. The WebSocket's path varies. */
  public static String everyClient(String socketPath) {
    return "--url /quick?id=quick --slow /blocking?id=slow&ms=8000 --events /events?id=events"
        + " --websocket "
        + socketPath;
  }

  /** A word of the flags that begins with a slash is a path on the server. */
  public static Check run(ProcessBuilder server, int port, String flags) throws Exception {
    return run(Build.artifact("cli", "graceful-exit-cli", ".jar"), server, port, flags);
  }

  /** The same, with another copy of the command. */
  public static Check run(Path jar, ProcessBuilder server, int port, String flags)
      throws Exception {
    Path log = server.directory().toPath().resolve("server.log");
    List<String> command = new ArrayList<>(List.of(Build.JAVA));
    command.addAll(Build.QUICK_START);
    command.addAll(List.of("-jar", jar.toString()));
    command.addAll(List.of("check", "--start-timeout=2m", "--log=" + log));
    for (String word : flags.split(" ")) {
      command.add(word.startsWith("/") ? "http://127.0.0.1:" + port + word : word);
    }
    command.add("--");
    command.addAll(server.command());
    ProcessBuilder check = new ProcessBuilder(command).directory(server.directory());
    check.environment().putAll(server.environment());
    try (ServerProcess running = ServerProcess.start(check)) {
      int code = running.awaitExit(Duration.ofSeconds(170));
      return new Check(code, running.output(), Files.readString(log));
    }
  }

  /** The names of the checks whose line begins with "passed", "FAILED" or "not tried". */
  public List<String> that(String verdict) {
    return Pattern.compile("(?m)^" + verdict + " +(\\S+)")
        .matcher(report)
        .results()
        .map(line -> line.group(1))
        .toList();
  }
}
