package io.gracefulexit;

import java.time.Duration;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a drain did.
 *
 * @param trigger what started it, in words for people: {@code SIGTERM}, {@code Server.stop()}
 * @param outcome how it ended
 * @param exitCode the code that the process exits with, or would
 * @param phaseTimes the time in each phase that was entered, up to {@code CLEANING_UP}
 * @param counts what became of the requests
 * @param stragglers the oldest requests and the threads, at most 20, whose work was unfinished
 * @param awaited the holds and participants that it waited for, and other work left unfinished
 * @param cleanup each server that was stopped and each resource that was closed
 * @param ended the event streams and WebSockets that the drain ended
 * @param reason one sentence for people: why the code is what it is, and which option would have
 *     helped, if one would. Since 1.2.0.
 */
public record Report(
    String trigger,
    Outcome outcome,
    int exitCode,
    Map<Phase, Duration> phaseTimes,
    Counts counts,
    List<Straggler> stragglers,
    List<Step> awaited,
    List<Step> cleanup,
    Ended ended,
    String reason) {

  /** Makes immutable copies of the collections. */
  public Report {
    Map<Phase, Duration> inOrder = new EnumMap<>(Phase.class);
    inOrder.putAll(phaseTimes);
    phaseTimes = Collections.unmodifiableMap(inOrder);
    stragglers = List.copyOf(stragglers);
    awaited = List.copyOf(awaited);
    cleanup = List.copyOf(cleanup);
    // A report that comes from a WAR with release 1.0.0 has no such component.
    ended = Objects.requireNonNullElse(ended, new Ended(0, 0));
    // A report that comes from a WAR with release 1.0.0 or 1.1.0 has no reason.
    reason = Objects.requireNonNullElse(reason, reasonFor(outcome));
  }

  /** Makes a report whose reason only restates its outcome. */
  public Report(
      String trigger,
      Outcome outcome,
      int exitCode,
      Map<Phase, Duration> phaseTimes,
      Counts counts,
      List<Straggler> stragglers,
      List<Step> awaited,
      List<Step> cleanup,
      Ended ended) {
    this(
        trigger,
        outcome,
        exitCode,
        phaseTimes,
        counts,
        stragglers,
        awaited,
        cleanup,
        ended,
        reasonFor(outcome));
  }

  /** Makes the report of a drain that ended no event stream and no WebSocket. */
  public Report(
      String trigger,
      Outcome outcome,
      int exitCode,
      Map<Phase, Duration> phaseTimes,
      Counts counts,
      List<Straggler> stragglers,
      List<Step> awaited,
      List<Step> cleanup) {
    this(
        trigger,
        outcome,
        exitCode,
        phaseTimes,
        counts,
        stragglers,
        awaited,
        cleanup,
        new Ended(0, 0));
  }

  private static String reasonFor(Outcome outcome) {
    return outcome == Outcome.CLEAN
        ? "All work finished, and cleanup succeeded."
        : "The drain's outcome was " + outcome + ".";
  }

  /** How a drain ended. Where several apply, the report has the one that came first. */
  public enum Outcome {
    /** All work finished and cleanup succeeded. */
    CLEAN,
    /** Work was left at the deadline, or cleanup cut a thread's work short or left it running. */
    TIMED_OUT,
    /** It was told to stop waiting, or a request cut itself short with {@code System.exit()}. */
    FORCED,
    /** A server, participant, resource or the callback threw or hung. */
    CLEANUP_FAILED
  }

  /**
   * Requests since the trigger. Each is in one count only.
   *
   * @param finished begun before {@code DRAINING}, and finished after the trigger
   * @param last begun during {@code DRAINING}, and finished
   * @param rejected kept from the application
   * @param cut begun, and ended by the drain before they finished
   */
  public record Counts(long finished, long last, long rejected, long cut) {}

  /**
   * The long-lived connections that the drain ended. Their clients are expected to reconnect.
   *
   * @param eventStreams the event streams that it ended between two events
   * @param webSockets the WebSockets that it sent a close frame
   * @since 1.1.0
   */
  public record Ended(long eventStreams, long webSockets) {}

  /**
   * A request, a WebSocket callback or a thread's background work that is not finished.
   *
   * @param method the request's method, or {@code WebSocket}, or {@code thread}
   * @param path its path without the query, or the thread's name; escaped and cut to length
   * @param age the time since its head arrived; for a thread, since the drain first looked
   * @param stack where the thread that runs it is; empty if none does
   */
  public record Straggler(String method, String path, Duration age, List<String> stack) {
    /** Makes an immutable copy of the stack. */
    public Straggler {
      stack = List.copyOf(stack);
    }
  }

  /**
   * Something that the drain waited for.
   *
   * @param name what it is
   * @param duration how long it took, or was waited for
   * @param failure what went wrong, or null if it finished well
   */
  public record Step(String name, Duration duration, @Nullable String failure) {}
}
