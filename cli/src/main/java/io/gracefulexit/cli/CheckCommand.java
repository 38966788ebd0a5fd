package io.gracefulexit.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.cli.client.Request;
import io.gracefulexit.cli.client.Target;
import io.gracefulexit.cli.rehearsal.Plan;
import io.gracefulexit.cli.rehearsal.Rehearsal;
import io.gracefulexit.cli.report.JsonReport;
import io.gracefulexit.cli.report.JunitReport;
import io.gracefulexit.cli.report.Progress;
import io.gracefulexit.cli.report.Result;
import io.gracefulexit.cli.report.TerminalReport;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The flags of {@code check}, and where its report goes. */
@Command(
    name = "check",
    customSynopsis = "graceful-exit check --url URL [OPTION]... -- COMMAND...",
    description = {
      "Rehearses a shutdown, and says what it would lose.",
      "It starts COMMAND, sets clients on it, sends SIGTERM, and watches. URLs must be on loopback.%n"
    },
    sortOptions = false,
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {
      "0:All that was tried passed.",
      "1:A check failed.",
      "2:The check could not be made."
    })
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class CheckCommand implements Callable<Integer> {
  private static final int LONGEST_BODY = 16 << 20;
  private static final int INTERRUPTED = 130;

  @Option(
      names = "--url",
      required = true,
      paramLabel = "URL",
      converter = Converters.HttpUrl.class,
      description = "A quick page. It gets a few hundred GETs a second.")
  Target url;

  @Option(
      names = "--slow",
      paramLabel = "URL",
      converter = Converters.HttpUrl.class,
      description = "A request that takes some seconds. It is sent once, before the signal.")
  @Nullable Target slow;

  @Option(
      names = {"-X", "--method"},
      paramLabel = "METHOD",
      converter = Converters.Method.class,
      description = "The slow request's method. Default: GET.")
  @Nullable String method;

  @Option(
      names = {"-H", "--header"},
      paramLabel = "HEADER",
      converter = Converters.Header.class,
      description = "A header of the slow request, as 'Name: value'. May be repeated.")
  List<String> headers = new ArrayList<>();

  @Option(
      names = {"-d", "--body"},
      paramLabel = "TEXT",
      description = "The slow request's body, or @FILE. Needs --method.")
  @Nullable String body;

  @Option(
      names = "--ready",
      paramLabel = "URL",
      converter = Converters.HttpUrl.class,
      description = "Readiness, which must fail before the port closes.")
  @Nullable Target ready;

  @Option(
      names = "--websocket",
      paramLabel = "URL",
      converter = Converters.WebSocketUrl.class,
      description = "A WebSocket, which must get a close frame.")
  @Nullable Target webSocket;

  @Option(
      names = "--events",
      paramLabel = "URL",
      converter = Converters.HttpUrl.class,
      description = "Server-sent events, which must end between two events.")
  @Nullable Target events;

  @Option(
      names = {"-k", "--insecure"},
      description = "Accept any certificate, such as a test's.")
  boolean insecure;

  @Option(
      names = "--grace",
      paramLabel = "TIME",
      defaultValue = "30s",
      converter = Converters.Time.class,
      description = "From SIGTERM to SIGKILL. Default: ${DEFAULT-VALUE}.")
  Duration grace;

  @Option(
      names = "--linger",
      paramLabel = "TIME",
      defaultValue = "5s",
      converter = Converters.Time.class,
      description =
          "How long the process may stay once nothing is left. Default: ${DEFAULT-VALUE}.")
  Duration linger;

  @Option(
      names = "--signal-after",
      paramLabel = "TIME",
      defaultValue = "500ms",
      converter = Converters.Time.class,
      description = "From the slow request to SIGTERM. Default: ${DEFAULT-VALUE}.")
  Duration signalAfter;

  @Option(
      names = "--start-timeout",
      paramLabel = "TIME",
      defaultValue = "60s",
      converter = Converters.Time.class,
      description = "How long the server may take to answer. Default: ${DEFAULT-VALUE}.")
  Duration startTimeout;

  @Option(names = "--json", description = "Print the report as JSON.")
  boolean json;

  @Option(names = "--junit", paramLabel = "FILE", description = "Also write it as JUnit XML.")
  @Nullable Path junit;

  @Option(
      names = "--log",
      paramLabel = "FILE",
      description = "Where the server's output goes. Default: a new temporary file.")
  @Nullable Path log;

  @Parameters(
      arity = "1..*",
      paramLabel = "COMMAND",
      description = "What starts the server, and stays in the foreground.")
  List<String> command;

  @Spec CommandSpec spec;

  @Override
  public Integer call() throws IOException {
    if (!ProcessHandle.current().supportsNormalTermination()) {
      throw usage("This system has no SIGTERM. On Windows, run the check in WSL.");
    }
    Plan plan =
        new Plan(
            command,
            url,
            slowRequest(),
            ready,
            webSocket,
            events,
            insecure,
            startTimeout,
            signalAfter,
            grace,
            linger);
    if (junit != null) {
      empty("--junit", junit);
    }
    Path output =
        log == null ? Files.createTempFile("graceful-exit-", ".log") : empty("--log", log);
    boolean terminal = isOnATerminal();
    boolean errorsOnTerminal = terminal && errorsGoWithOutput();
    Result result;
    try (Progress progress = new Progress(spec.commandLine().getErr(), errorsOnTerminal)) {
      result = Rehearsal.run(plan, output, progress);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return INTERRUPTED;
    }
    if (log == null && result instanceof Result.Impossible never && never.log() == null) {
      Files.deleteIfExists(output);
    }
    if (result instanceof Result.Impossible impossible) {
      new TerminalReport(spec.commandLine().getErr(), errorsOnTerminal).print(impossible);
    }
    report(result, terminal);
    return result.exitCode();
  }

  /** Picocli alone would obey CLICOLOR in a pipe. It covers the JDKs that always have a console. */
  @SuppressWarnings("SystemConsoleNull")
  private static boolean isOnATerminal() {
    return System.console() != null && Ansi.AUTO.enabled();
  }

  /** Java tells whether the standard output is a terminal, but not the standard error. */
  private static boolean errorsGoWithOutput() {
    try {
      return Files.isSameFile(Path.of("/dev/fd/1"), Path.of("/dev/fd/2"));
    } catch (IOException e) {
      return false;
    }
  }

  private void report(Result result, boolean terminal) throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(JsonReport.of(result));
      out.flush();
    } else if (result instanceof Result.Judged judged) {
      new TerminalReport(out, terminal).print(judged);
    }
    if (junit != null) {
      Files.writeString(junit, JunitReport.of(result));
    }
  }

  private @Nullable Request slowRequest() {
    if (slow == null) {
      if (method != null || body != null || !headers.isEmpty()) {
        throw usage(
            "--method, --header and --body describe the slow request, so they need --slow.");
      }
      return null;
    }
    if (body != null && method == null) {
      throw usage("--body needs --method, such as --method POST.");
    }
    byte[] bytes = body == null ? new byte[0] : read(body);
    return new Request(
        Objects.requireNonNullElse(method, "GET"), slow, headers, ByteBuffer.wrap(bytes));
  }

  private byte[] read(String textOrFile) {
    if (!textOrFile.startsWith("@")) {
      return textOrFile.getBytes(UTF_8);
    }
    try (InputStream file = new FileInputStream(textOrFile.substring(1))) {
      byte[] bytes = file.readNBytes(LONGEST_BODY + 1);
      if (bytes.length > LONGEST_BODY) {
        throw usage("--body can't be longer than 16 MB.");
      }
      return bytes;
    } catch (IOException e) {
      throw usage("--body can't be read: " + e.getMessage());
    }
  }

  /** Shows a bad path before the rehearsal, and leaves no report of an earlier run. */
  private Path empty(String flag, Path file) {
    try {
      Path parent = file.getParent();
      if (parent != null && Files.notExists(parent)) {
        Files.createDirectories(parent);
      }
      new FileOutputStream(file.toFile()).close();
      return file;
    } catch (IOException e) {
      throw usage(flag + " can't be written: " + e.getMessage());
    }
  }

  private ParameterException usage(String problem) {
    return new ParameterException(spec.commandLine(), problem);
  }
}
