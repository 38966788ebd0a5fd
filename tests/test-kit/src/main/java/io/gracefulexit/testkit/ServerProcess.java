package io.gracefulexit.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A real process that gets real signals, with its output in a file. The process and its children
 * are killed when this object is closed, or else when this JVM ends.
 *
 * <p>A process that doesn't do what a method waits for causes an {@link AssertionError}, which
 * quotes the output.
 */
public final class ServerProcess implements AutoCloseable {
  /** Long enough for a busy machine, and well short of the default deadline. */
  private static final Duration PATIENCE = Duration.ofSeconds(90);

  private final Process process;
  private final Path log;
  private final Path errorLog;
  private final Thread killAtExit = new Thread(this::kill);

  private ServerProcess(Process process, Path log, Path errorLog) {
    this.process = process;
    this.log = log;
    this.errorLog = errorLog;
  }

  /** Starts the command, with its output in a new file in the command's directory. */
  public static ServerProcess start(ProcessBuilder command) throws IOException {
    return start(command, newLog(command));
  }

  /** Starts the command, with its output in the given file. */
  public static ServerProcess start(ProcessBuilder command, Path log) throws IOException {
    return start(command, log, log);
  }

  /** Starts the command, with its standard output in one file and its standard error in another. */
  public static ServerProcess start(ProcessBuilder command, Path log, Path errorLog)
      throws IOException {
    command.redirectOutput(log.toFile()).redirectError(errorLog.toFile());
    command.redirectErrorStream(log.equals(errorLog));
    ServerProcess started = new ServerProcess(command.start(), log, errorLog);
    Runtime.getRuntime().addShutdownHook(started.killAtExit);
    return started;
  }

  /** Runs a command to its end, and returns its output. The command must exit with 0. */
  public static String run(ProcessBuilder command) throws IOException, InterruptedException {
    return run(command, newLog(command));
  }

  /** Like {@link #run(ProcessBuilder)}, with the output kept in the given file. */
  public static String run(ProcessBuilder command, Path log)
      throws IOException, InterruptedException {
    try (ServerProcess running = start(command, log)) {
      if (running.awaitExit() != 0) {
        throw new AssertionError(command.command() + " failed:\n" + running.output());
      }
      return running.output();
    }
  }

  public ProcessHandle handle() {
    return process.toHandle();
  }

  public String output() throws IOException {
    return new String(Files.readAllBytes(log), UTF_8);
  }

  /**
   * The standard error, which is also the {@link #output} unless it was given a file of its own.
   */
  public String errors() throws IOException {
    return new String(Files.readAllBytes(errorLog), UTF_8);
  }

  /** The first group of each match in the output so far. */
  public List<String> matches(String regex) throws IOException {
    return Pattern.compile(regex).matcher(output()).results().map(match -> match.group(1)).toList();
  }

  /** Waits until the output has a match, and returns the first. */
  public MatchResult awaitOutput(String regex) throws IOException {
    Pattern pattern = Pattern.compile(regex);
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (true) {
      // This is decided before the output is read, so that a process's last line is not missed.
      boolean over = !process.isAlive() || System.nanoTime() - deadline > 0;
      Matcher matcher = pattern.matcher(output());
      if (matcher.find()) {
        return matcher.toMatchResult();
      }
      if (over) {
        throw new AssertionError("No \"" + regex + "\" in " + log + ":\n" + allOutput());
      }
      try {
        process.waitFor(20, TimeUnit.MILLISECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("No \"" + regex + "\" yet in:\n" + allOutput());
      }
    }
  }

  /** Sends a signal, such as "TERM" or "INT". */
  public void signal(String name) throws IOException, InterruptedException {
    if (new ProcessBuilder("sh", "-c", "kill -s " + name + " " + process.pid()).start().waitFor()
        != 0) {
      throw new AssertionError("The process was gone before SIG" + name + ":\n" + allOutput());
    }
  }

  /** Sends SIGTERM with no shell in between, for a caller that measures time from the signal. */
  public void terminate() throws IOException {
    if (!process.isAlive() || !process.toHandle().destroy()) {
      throw new AssertionError("The process was gone before SIGTERM:\n" + allOutput());
    }
  }

  public int awaitExit() throws IOException, InterruptedException {
    return awaitExit(PATIENCE);
  }

  public int awaitExit(Duration limit) throws IOException, InterruptedException {
    if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
      throw new AssertionError("Still running after " + limit + ":\n" + allOutput());
    }
    return process.exitValue();
  }

  @Override
  public void close() {
    kill();
    Runtime.getRuntime().removeShutdownHook(killAtExit);
  }

  private String allOutput() throws IOException {
    return log.equals(errorLog) ? output() : output() + errors();
  }

  private void kill() {
    // The parent is killed first, because it might otherwise replace a child that was killed.
    List<ProcessHandle> children = process.descendants().toList();
    process.destroyForcibly().onExit().join();
    children.forEach(ProcessHandle::destroyForcibly);
  }

  private static Path newLog(ProcessBuilder command) throws IOException {
    return Files.createTempFile(command.directory().toPath(), "output", ".log");
  }
}
