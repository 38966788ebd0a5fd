package io.gracefulexit.membership;

import io.gracefulexit.Report.Straggler;
import io.gracefulexit.drain.Status;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Describes the oldest requests in flight. */
final class Stragglers {
  private static final int MOST_FRAMES = 12;

  private Stragglers() {}

  static List<Straggler> oldest(List<InFlight> requests, long now, boolean withStacks) {
    return requests.stream()
        .sorted(Comparator.comparingLong(request -> request.startNanos() - now))
        .limit(Status.MOST_STRAGGLERS)
        .map(
            request ->
                new Straggler(
                    Printable.of(request.method()),
                    // Path parameters may hold a session id.
                    Printable.of(request.path().replaceAll(";[^/]*", "")),
                    Duration.ofNanos(now - request.startNanos()),
                    withStacks ? stack(request) : List.of()))
        .toList();
  }

  private static List<String> stack(InFlight request) {
    Thread thread = request.thread();
    if (thread == null) {
      return List.of();
    }
    StackTraceElement[] frames = thread.getStackTrace();
    // The thread may have gone on to another request while its stack was taken.
    return thread.equals(request.thread())
        ? Arrays.stream(frames).limit(MOST_FRAMES).map(Object::toString).toList()
        : List.of();
  }
}
