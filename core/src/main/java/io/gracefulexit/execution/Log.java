package io.gracefulexit.execution;

import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.lang.System.Logger.Level;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The log. Lines are written in order on another thread, because a logger can hang too. */
public final class Log {
  private final Options options;
  private final Platform platform;
  private final SerialExecutor writer;
  private final SerialExecutor standardError;
  private volatile @Nullable BiConsumer<Level, String> hostLog;
  private volatile boolean undeployed;
  private boolean warningsOnly;

  public Log(Options options, Platform platform) {
    this.options = options;
    this.platform = platform;
    this.writer = new SerialExecutor(platform, "log");
    this.standardError = new SerialExecutor(platform, "standard error");
  }

  /**
   * Returns a log for one application of a server. The server's own log already names each phase.
   */
  public Log warningsOnly() {
    Log quiet = new Log(options, platform);
    quiet.hostLog = hostLog;
    quiet.warningsOnly = true;
    return quiet;
  }

  public void info(String line) {
    if (!warningsOnly) {
      write(Level.INFO, line);
    }
  }

  /**
   * Returns what takes debug lines, or nothing if they would be dropped. A drain has several such
   * lines for each connection, so the level is asked once, here.
   *
   * @param ofHost asked unless the user has chosen a logger
   */
  public Optional<Consumer<String>> debug(Supplier<Optional<Consumer<String>>> ofHost) {
    if (!options.get(Option.LOG)) {
      return Optional.empty();
    }
    return options
        .get(Option.LOGGER)
        .map(Log::atDebugLevel)
        .orElseGet(ofHost)
        .map(target -> line -> writer.add(() -> target.accept("graceful-exit: " + line)));
  }

  public static Optional<Consumer<String>> atDebugLevel(System.Logger logger) {
    return logger.isLoggable(Level.DEBUG)
        ? Optional.of(line -> logger.log(Level.DEBUG, line))
        : Optional.empty();
  }

  public void warn(String line) {
    write(Level.WARNING, line);
  }

  /**
   * A warning that explains the exit code. A logging library may have stopped by now, in a shutdown
   * hook of its own, so while hooks run the line also goes to standard error.
   */
  public void lastWord(String line) {
    warn(line);
    if (options.get(Option.LOG)
        && platform.isExiting()
        && (hostLog != null || options.get(Option.LOGGER).isPresent())) {
      standardError.add(() -> System.err.println("graceful-exit: " + line));
    }
  }

  /** A line with no prefix, for a program to read. */
  public void bare(boolean warning, String line) {
    if (options.get(Option.LOG) && (warning || !warningsOnly)) {
      writer.add(() -> deliver(warning ? Level.WARNING : Level.INFO, line));
    }
  }

  /**
   * Puts the gist of what has been logged on standard error too. No API tells whether a host's
   * logging shows a line: it may be set up after this library, or have no appender for it.
   */
  public void makeSureOf(String line) {
    // A user who names a logger has said where the lines go.
    boolean isShown =
        options.get(Option.LOGGER).isPresent() || (hostLog == null && mayHaveNoHandlers());
    if (options.get(Option.LOG) && !isShown) {
      standardError.add(() -> System.err.println("graceful-exit: " + line));
    }
  }

  public void use(@Nullable BiConsumer<Level, String> log) {
    if (log != null) {
      hostLog = log;
    }
  }

  /** The WAR that has this log is being undeployed, though the drain that it leads goes on. */
  public void undeployed() {
    undeployed = true;
  }

  public CompletableFuture<?> flushed() {
    return CompletableFuture.allOf(writer.caughtUp(), standardError.caughtUp());
  }

  private void write(Level level, String line) {
    if (options.get(Option.LOG)) {
      writer.add(() -> deliver(level, "graceful-exit: " + line));
    }
  }

  private void deliver(Level level, String line) {
    System.Logger chosen = options.get(Option.LOGGER).orElse(null);
    BiConsumer<Level, String> host = hostLog;
    if (chosen != null) {
      chosen.log(level, line);
    } else if (host != null) {
      host.accept(level, line);
    } else {
      if (!mayHaveNoHandlers()) {
        System.getLogger("io.gracefulexit").log(level, line);
      }
      // The handlers may have gone while the logger had this line.
      if (mayHaveNoHandlers()) {
        System.err.println(line);
      }
    }
  }

  /**
   * The JDK's logging drops its handlers in a shutdown hook, and Tomcat's those of a stopped WAR.
   */
  private boolean mayHaveNoHandlers() {
    return undeployed || platform.isExiting();
  }
}
