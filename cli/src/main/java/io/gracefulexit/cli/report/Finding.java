package io.gracefulexit.cli.report;

/**
 * The verdict of one check.
 *
 * @param seen what was seen, which may quote the server
 * @param effect for a failure, what users would see at a deploy; otherwise empty
 * @param cure for a failure, what to change; otherwise empty
 */
public record Finding(String check, Verdict verdict, String seen, String effect, String cure) {
  /** A check that could not be made has not passed. */
  public enum Verdict {
    PASSED("passed"),
    FAILED("failed"),
    NOT_TRIED("not tried");

    final String words;

    Verdict(String words) {
      this.words = words;
    }
  }

  public Finding {
    seen = Text.printable(seen);
    cure = Text.printable(cure);
  }

  public static Finding passed(String check, String seen) {
    return new Finding(check, Verdict.PASSED, seen, "", "");
  }

  public static Finding notTried(String check, String why) {
    return new Finding(check, Verdict.NOT_TRIED, why, "", "");
  }

  public static Finding failed(String check, String seen, String effect, String cure) {
    return new Finding(check, Verdict.FAILED, seen, effect, cure);
  }

  public boolean isFailure() {
    return verdict == Verdict.FAILED;
  }
}
