package io.gracefulexit.threads;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What a member has learnt about the JVM's threads, by their ids. It passes between copies of the
 * library.
 *
 * @param atStart the stack of each thread that was alive when an application had started
 * @param awaitingDrain the threads that have asked for the drain, and may be waiting for its end
 * @param feedingStreams the threads that wrote to a stream which the drain has ended
 * @param repeating the threads on which a repeating task has had its run waited for
 */
public record KnownThreads(
    Map<Long, List<StackTraceElement>> atStart,
    List<Long> awaitingDrain,
    List<Long> feedingStreams,
    List<Long> repeating) {
  public static final KnownThreads NONE =
      new KnownThreads(Map.of(), List.of(), List.of(), List.of());

  public KnownThreads and(KnownThreads other) {
    Map<Long, List<StackTraceElement>> stacks = new HashMap<>(atStart);
    stacks.putAll(other.atStart);
    return new KnownThreads(
        stacks,
        joined(awaitingDrain, other.awaitingDrain),
        joined(feedingStreams, other.feedingStreams),
        joined(repeating, other.repeating));
  }

  private static List<Long> joined(List<Long> some, List<Long> more) {
    return Stream.concat(some.stream(), more.stream()).toList();
  }
}
