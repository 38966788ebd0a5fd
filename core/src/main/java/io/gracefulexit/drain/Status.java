package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.Report.Ended;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import io.gracefulexit.host.Readiness;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of one member, or of several together. Its components are the fields of the admin
 * port's JSON and of the {@code reportFile}, so their names are public.
 *
 * @param standbyTime how long all have been on standby, or null if any is not
 */
public record Status(
    Phase phase,
    boolean ready,
    @Nullable String trigger,
    @Nullable Duration timeLeft,
    long inFlight,
    Counts counts,
    List<Straggler> oldest,
    List<Step> awaited,
    List<Step> cleanup,
    Ended ended,
    @Nullable String whyNotReady,
    Boolean standby,
    @Nullable Duration standbyTime) {

  public static final int MOST_STRAGGLERS = 20;

  /**
   * Release 1.0.0 does not count the connections that it ends, and 1.1.0 has nothing after them.
   */
  public Status {
    ended = Objects.requireNonNullElse(ended, new Ended(0, 0));
    standby = Objects.requireNonNullElse(standby, false);
    if (!ready && whyNotReady == null) {
      whyNotReady = (phase == Phase.SERVING ? Readiness.STARTING : Readiness.DRAINING).whyNot();
    }
  }

  /**
   * Combines the members' snapshots. The phase is the earliest of the members' phases, so that one
   * WAR's undeploy leaves the process serving.
   */
  public static Status of(List<Member> members, boolean thorough) {
    List<Status> parts = members.stream().map(member -> member.status(thorough)).toList();
    Status slowest = parts.stream().min(Comparator.comparing(Status::phase)).orElse(null);
    Status unready =
        parts.stream()
            .filter(part -> !part.ready && part.phase == Phase.SERVING)
            .min(Comparator.comparing(part -> !part.standby))
            .orElse(slowest);
    return new Status(
        slowest == null ? Phase.EXITED : slowest.phase,
        unready != null && unready.ready,
        slowest == null ? null : slowest.trigger,
        slowest == null ? null : slowest.timeLeft,
        sum(parts, Status::inFlight),
        total(parts.stream().map(Status::counts).toList()),
        joined(parts, Status::oldest).stream()
            .sorted(Comparator.comparing(Straggler::age).reversed())
            .limit(MOST_STRAGGLERS)
            .toList(),
        joined(parts, Status::awaited),
        joined(parts, Status::cleanup),
        totalEnded(parts.stream().map(Status::ended).toList()),
        unready == null ? null : unready.whyNotReady,
        parts.stream().anyMatch(Status::standby),
        timeAllOnStandby(members, parts));
  }

  /** This snapshot, with work that belongs to no member. */
  Status awaiting(List<Step> more) {
    return new Status(
        phase,
        ready,
        trigger,
        timeLeft,
        inFlight,
        counts,
        oldest,
        Stream.concat(awaited.stream(), more.stream()).toList(),
        cleanup,
        ended,
        whyNotReady,
        standby,
        standbyTime);
  }

  /** A member inside a server is left out, since the server answers the probes for it. */
  private static @Nullable Duration timeAllOnStandby(List<Member> members, List<Status> parts) {
    Duration shortest = null;
    for (int i = 0; i < parts.size(); i++) {
      Duration time = parts.get(i).standbyTime;
      if (members.get(i).parent() == null) {
        if (time == null) {
          return null;
        }
        shortest = shortest == null || time.compareTo(shortest) < 0 ? time : shortest;
      }
    }
    return shortest;
  }

  public static Ended totalEnded(List<Ended> parts) {
    return new Ended(sum(parts, Ended::eventStreams), sum(parts, Ended::webSockets));
  }

  public static Counts total(List<Counts> parts) {
    return new Counts(
        sum(parts, Counts::finished),
        sum(parts, Counts::last),
        sum(parts, Counts::rejected),
        sum(parts, Counts::cut));
  }

  private static <T> long sum(List<T> parts, ToLongFunction<T> count) {
    return parts.stream().mapToLong(count).sum();
  }

  private static <T> List<T> joined(List<Status> parts, Function<Status, List<T>> list) {
    return parts.stream().flatMap(part -> list.apply(part).stream()).toList();
  }
}
