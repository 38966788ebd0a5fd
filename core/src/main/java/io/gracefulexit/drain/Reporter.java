package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.Report.Step;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Shows one drain's report to the operator: in the log, in the {@code reportFile}, and on standard
 * error if it is not clean. When the exit code changes afterwards, they all follow.
 */
final class Reporter {
  private final Options options;
  private final Platform platform;
  private final Log log;
  private volatile Optional<ReportFileWriter> file = Optional.empty();
  private volatile @Nullable Report shown;

  /** The drain's thread runs on while the process halts, and its report must not be the last. */
  private volatile boolean halting;

  Reporter(Options options, Platform platform, Log log) {
    this.options = options;
    this.platform = platform;
    this.log = log;
  }

  /** Without this call the file is left alone, as it is in the undeploy of one WAR among others. */
  void keepFile(Supplier<Status> status) {
    file =
        options
            .get(Option.REPORT_FILE)
            .map(path -> new ReportFileWriter(path, status, platform, log));
    file.ifPresent(ReportFileWriter::start);
  }

  void phaseChanged() {
    file.ifPresent(ReportFileWriter::refresh);
  }

  /**
   * @param forced whether the drain was told to stop waiting
   */
  Report explained(Report report, boolean forced) {
    String reason = Reasons.of(report, options, forced);
    return copy(report, report.outcome(), report.exitCode(), report.cleanup(), reason);
  }

  /**
   * @param withCode whether the process will exit with the report's code
   */
  void show(Report report, boolean withCode) {
    if (!isJson()) {
      LogLines.report(report, withCode, log);
    }
    update(report);
  }

  /** A second signal ends the process, with 1 whatever the trigger asked for. */
  void showAbort(Report cut) {
    show(copy(cut, cut.outcome(), 1, cut.cleanup(), Reasons.ofSecondSignal(cut)), true);
    halting = true;
    warnIfUnclean(true);
  }

  /** Takes the report as it stands after the callback, and waits a moment for the file. */
  void conclude(Report last, boolean withCode, long mostNanos) {
    Report earlier = shown;
    if (earlier == null || earlier.cleanup().size() != last.cleanup().size()) {
      update(last);
    }
    warnIfUnclean(withCode);
    awaitFile(mostNanos);
  }

  /** The process exits with 1, because its exit has failed or hangs. */
  void overrule(String failure) {
    Report report = shown;
    if (report != null && report.exitCode() != 1) {
      List<Step> cleanup = new ArrayList<>(report.cleanup());
      cleanup.add(new Step("the JVM's exit", Duration.ZERO, failure));
      Outcome outcome =
          report.outcome() == Outcome.CLEAN ? Outcome.CLEANUP_FAILED : report.outcome();
      Report failed = copy(report, outcome, 1, cleanup, report.reason());
      update(report.outcome() == Outcome.CLEAN ? explained(failed, false) : failed);
      // During the shutdown hooks, the line about the cause goes to standard error by itself.
      if (!platform.isExiting()) {
        warnIfUnclean(true);
      }
    }
  }

  private void update(Report report) {
    if (halting) {
      return;
    }
    shown = report;
    if (isJson()) {
      log.bare(report.outcome() != Outcome.CLEAN, Json.of(report));
    }
    file.ifPresent(writer -> writer.store(report));
  }

  private void warnIfUnclean(boolean withCode) {
    Report report = shown;
    if (report != null && report.outcome() != Outcome.CLEAN) {
      log.makeSureOf(LogLines.notClean(report, withCode));
    }
  }

  void awaitFile(long mostNanos) {
    file.ifPresent(writer -> writer.await(mostNanos));
  }

  private boolean isJson() {
    return options.get(Option.REPORT_FORMAT).equals("json");
  }

  private static Report copy(
      Report report, Outcome outcome, int code, List<Step> cleanup, String reason) {
    return new Report(
        report.trigger(),
        outcome,
        code,
        report.phaseTimes(),
        report.counts(),
        report.stragglers(),
        report.awaited(),
        cleanup,
        report.ended(),
        reason);
  }
}
