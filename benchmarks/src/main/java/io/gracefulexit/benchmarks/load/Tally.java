package io.gracefulexit.benchmarks.load;

/**
 * What became of the requests of a load. A WebSocket message counts as a request.
 *
 * @param failed all that got no whole, right answer, except those that were turned away, and all
 *     whose handed-off work never ended
 * @param failedMessages those of the failed that were WebSocket messages
 * @param unanswered those of the failed that the application had started
 * @param turnedAway WebSocket messages that crossed the server's close frame and never ran
 */
public record Tally(
    int requests, int failed, int failedMessages, int unanswered, int ranTwice, int turnedAway) {
  public Tally plus(Tally other) {
    return new Tally(
        requests + other.requests,
        failed + other.failed,
        failedMessages + other.failedMessages,
        unanswered + other.unanswered,
        ranTwice + other.ranTwice,
        turnedAway + other.turnedAway);
  }
}
