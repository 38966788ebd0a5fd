package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Ends the process after a drain, by an exit or a halt, and keeps the log's last line true. */
final class ProcessExit {
  /** How long a last line may hold a halt. */
  private static final long LAST_WORDS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final long LONGEST_WRITE = TimeUnit.SECONDS.toNanos(1);

  private final boolean wanted;
  private final boolean keepsChosenCode;
  private final Deadlines deadlines;
  private final Reporter reporter;
  private final Platform platform;
  private final Log log;
  private volatile boolean codeLogged;

  ProcessExit(
      boolean wanted,
      boolean keepsChosenCode,
      Deadlines deadlines,
      Reporter reporter,
      Platform platform,
      Log log) {
    this.wanted = wanted;
    this.keepsChosenCode = keepsChosenCode;
    this.deadlines = deadlines;
    this.reporter = reporter;
    this.platform = platform;
    this.log = log;
  }

  /** Whether this drain ends the process. */
  boolean isWanted() {
    return wanted;
  }

  /** Whether the process is about to end, by this drain or by someone else's exit. */
  boolean isComing() {
    return wanted || platform.isExiting();
  }

  /**
   * Whether the process will end with the report's code. If someone else began the exit, that
   * exit's code can't be read, and it stands unless the report's code is above 0.
   */
  boolean willUseCodeOf(Report report) {
    return wanted && (overrulesOtherExit(report) || !platform.isExiting());
  }

  private boolean overrulesOtherExit(Report report) {
    boolean yields = keepsChosenCode && !report.trigger().startsWith("SIG");
    return report.exitCode() > (yields ? 1 : 0);
  }

  /** Logs what has failed since the report was logged, and ends with a line about the code. */
  void announce(Report logged, Report last) {
    codeLogged = willUseCodeOf(last);
    reporter.conclude(last, codeLogged, deadlines.lastWait(LONGEST_WRITE) - deadlines.elapsed());
    if (!LogLines.correction(logged, last, codeLogged, log) && wanted) {
      LogLines.exiting(last, codeLogged, log);
    }
  }

  /**
   * Arranges a halt at the time by which the process must be gone. Nothing cancels that halt,
   * because a process that still lives by then is hanging.
   */
  void setWatchdog() {
    if (wanted && deadlines.halt() < Platform.FOREVER / 2) {
      platform.alarm(
          deadlines.halt() - deadlines.elapsed(),
          () -> halt(() -> platform.runningHooks().forEach(log::lastWord), LogLines.HUNG));
    }
  }

  /** Halts with 1, even if the cause can't be logged. */
  void halt(Runnable logCause, String lastLine) {
    try {
      logCause.run();
      long end = deadlines.elapsed() + Math.min(LAST_WORDS, deadlines.margin / 4);
      reporter.overrule(lastLine.equals(LogLines.HUNG) ? Steps.UNFINISHED : "It was halted");
      log.lastWord(lastLine);
      reporter.awaitFile(end - deadlines.elapsed());
      deadlines.awaitUntil(log.flushed(), end);
    } finally {
      platform.halt(1);
    }
  }

  /** Exits once {@code exitDelay} has passed, counted from the given time. */
  void exit(Report report, long start) {
    if (wanted) {
      deadlines.awaitUntil(new CompletableFuture<Void>(), start + deadlines.exitDelay);
      platform.exit(report.exitCode(), this::hookThrew);
    }
  }

  private void hookThrew(String hook) {
    reporter.overrule(hook);
    log.lastWord(hook + "; exit code 1");
    reporter.awaitFile(LAST_WORDS);
    flushLog();
  }

  /** Someone else has begun the JVM's exit. That exit's code stands only if the report's is 0. */
  void yieldTo(Report report) {
    if (wanted && overrulesOtherExit(report)) {
      platform.halt(report.exitCode());
    } else if (codeLogged) {
      LogLines.exiting(report, false, log);
      flushLog();
    }
  }

  void flushLog() {
    platform.await(log.flushed(), LAST_WORDS);
  }
}
