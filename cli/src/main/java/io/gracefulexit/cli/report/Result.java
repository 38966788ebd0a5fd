package io.gracefulexit.cli.report;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What came of a rehearsal. The server's text in it has been made printable. */
public sealed interface Result {
  int exitCode();

  /**
   * The rehearsal ran to its end.
   *
   * @param serverExitCode null if the server had to be killed
   */
  record Judged(
      List<Finding> findings, List<Lane> timeline, @Nullable Integer serverExitCode, Path log)
      implements Result {
    @Override
    public int exitCode() {
      return count(Finding.Verdict.FAILED) == 0 ? 0 : 1;
    }

    long count(Finding.Verdict verdict) {
      return findings.stream().filter(finding -> finding.verdict() == verdict).count();
    }
  }

  /**
   * The rehearsal never came to its signal.
   *
   * @param log null if the command was not started
   */
  record Impossible(String reason, List<String> endOfOutput, @Nullable Path log) implements Result {
    public Impossible {
      reason = Text.printable(reason);
      endOfOutput = endOfOutput.stream().map(Text::printable).toList();
    }

    public Impossible(String reason) {
      this(reason, List.of(), null);
    }

    @Override
    public int exitCode() {
      return 2;
    }
  }
}
