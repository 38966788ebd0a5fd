package io.gracefulexit.drain;

/**
 * What starts a drain.
 *
 * @param exitCode the code to exit with; 0 becomes 1 if the drain is not clean
 * @param skipsDelay whether no new request can come, so that {@code DELAYING} has no use
 * @param exitFollows whether the sender of the trigger will exit the process, and should be left to
 *     do so first
 */
public record Trigger(String name, int exitCode, boolean skipsDelay, boolean exitFollows) {
  public static Trigger of(String name, int exitCode) {
    return new Trigger(name, exitCode, false, false);
  }
}
