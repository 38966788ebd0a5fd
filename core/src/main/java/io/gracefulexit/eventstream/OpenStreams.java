package io.gracefulexit.eventstream;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Ends the requests that only wait, on one connector or in one application. No event tells that a
 * stream has fallen quiet or that a request will never be answered, so a timer looks at all
 * requests for as long as a drain or a standby lasts.
 */
public final class OpenStreams {
  private static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  /** A standby may last for days, and has no deadline. */
  private static final Duration LOOK_AGAIN_ON_STANDBY = Duration.ofMillis(250);

  /** How long before the deadline all streams fall due, so that their last chunks can be sent. */
  private static final long TIME_TO_END = TimeUnit.SECONDS.toNanos(1);

  /** The time for a stream's thread to send a result that a request has just handed to it. */
  private static final long TIME_TO_HAND_OVER = TimeUnit.MILLISECONDS.toNanos(250);

  /** How long after a 202 its result may follow on a stream, unless the grace is shorter. */
  private static final long TIME_FOR_RESULT = TimeUnit.SECONDS.toNanos(5);

  /** How long an application has to complete a request by itself once its client has gone. */
  private static final long TIME_TO_COMPLETE = TimeUnit.MILLISECONDS.toNanos(500);

  private final Attachment attachment;
  private final Supplier<Stream<? extends OpenRequest>> requests;

  @GuardedBy("this")
  private @Nullable Watch watch;

  public OpenStreams(Attachment attachment, Supplier<Stream<? extends OpenRequest>> requests) {
    this.attachment = attachment;
    this.requests = requests;
  }

  /** A standby still serves, so it ends only event streams. This does nothing in a drain. */
  public synchronized void standby(boolean on) {
    if (watch == null && on) {
      watch = new Watch(attachment.nanoTime(), null, () -> Long.MAX_VALUE).start();
    } else if (watch != null && watch.drained == null && !on) {
      watch = null;
    }
  }

  /**
   * Ends streams and subscriptions, and lets go of deserted requests, until {@code drained} is
   * done.
   *
   * @param triggered when the drain began, which may be a delay ago
   * @param timeLeft the nanoseconds until all streams must have ended
   */
  public synchronized void drain(long triggered, LongSupplier timeLeft, Future<?> drained) {
    watch = new Watch(triggered, drained, timeLeft).start();
  }

  private synchronized boolean isCurrent(Watch candidate) {
    return candidate.equals(watch);
  }

  /** One drain or standby. Each look schedules the next, so no two use the fields at once. */
  private final class Watch {
    private final long triggered;

    /** Null on standby. */
    private final @Nullable Future<?> drained;

    private final LongSupplier timeLeft;
    private final long timeToEnd;
    private long handedOver = attachment.nanoTime();
    private long workingUntil = attachment.nanoTime();
    private Map<OpenRequest, Long> desertedSince = Map.of();

    Watch(long triggered, @Nullable Future<?> drained, LongSupplier timeLeft) {
      this.triggered = triggered;
      this.drained = drained;
      this.timeLeft = timeLeft;
      this.timeToEnd = Math.min(TIME_TO_END, timeLeft.getAsLong() / 2);
    }

    Watch start() {
      attachment.after(Duration.ZERO, this::look);
      return this;
    }

    private void look() {
      if (!isCurrent(this) || (drained != null && drained.isDone())) {
        return;
      }
      try {
        long now = attachment.nanoTime();
        List<? extends OpenRequest> open = requests.get().toList();
        if (drained != null) {
          letGoOfDeserted(open, now);
        }
        endStreams(open, now);
      } finally {
        // A container may throw for a request that it recycles during the look.
        attachment.after(drained != null ? LOOK_AGAIN : LOOK_AGAIN_ON_STANDBY, this::look);
      }
    }

    private void letGoOfDeserted(List<? extends OpenRequest> open, long now) {
      Map<OpenRequest, Long> deserted = new HashMap<>();
      for (OpenRequest request : open) {
        if (request.isDeserted()) {
          deserted.put(request, desertedSince.getOrDefault(request, now));
        }
      }
      desertedSince = deserted;
      List<OpenRequest> due =
          deserted.keySet().stream()
              .filter(request -> now - deserted.getOrDefault(request, now) >= TIME_TO_COMPLETE)
              .toList();
      // Nothing tells which request a thread works for, so any thread at work may be this one's.
      boolean working = due.stream().anyMatch(each -> each.stream() == null) && mayBeWorking(now);
      for (OpenRequest request : due) {
        if (!working || request.stream() != null) {
          attachment.debug(() -> "Not waiting for an async request whose client has gone");
          deserted.remove(request);
          request.letGo();
        }
      }
    }

    /** The question stops every thread of the JVM, so a yes is believed for a while. */
    private boolean mayBeWorking(long now) {
      if (now - workingUntil >= 0 && attachment.isApplicationWorking()) {
        workingUntil = now + TIME_TO_COMPLETE;
      }
      return now - workingUntil < 0;
    }

    private void endStreams(List<? extends OpenRequest> open, long now) {
      List<EventStream> streams =
          open.stream()
              .map(OpenRequest::stream)
              .filter(Objects::nonNull)
              .filter(stream -> drained != null || stream.kind() != StreamKind.SUBSCRIPTION)
              .toList();
      if (!streams.isEmpty()) {
        Look look =
            new Look(
                triggered, drained != null, mayResultCome(now), timeLeft.getAsLong() <= timeToEnd);
        streams.forEach(stream -> stream.look(look));
      }
    }

    /** Whether another request may yet send its result on a stream, as in MCP over SSE. */
    private boolean mayResultCome(long now) {
      long grace = attachment.options().nanos(Option.EVENT_STREAM_GRACE);
      if (attachment.requests().stream()
          .anyMatch(request -> mayHaveResult(request) && counts(request.startNanos(), grace))) {
        handedOver = now + TIME_TO_HAND_OVER;
      }
      long accepted = attachment.gate().lastAccepted();
      return now - handedOver < 0
          || (now - accepted < Math.min(TIME_FOR_RESULT, grace) && counts(accepted, grace));
    }

    /**
     * A deserted request waits for all threads at work, a stream's thread among them. If the stream
     * waited for that request too, neither would end.
     */
    private boolean mayHaveResult(InFlight request) {
      return !request.onlyWaits() && !(request instanceof OpenRequest open && open.isDeserted());
    }

    /** Requests may never stop coming on standby, so there only those within the grace count. */
    private boolean counts(long time, long grace) {
      return drained != null || time - triggered <= grace;
    }
  }

  /**
   * What one look has found, for each stream to decide on.
   *
   * @param triggered when the drain or the standby began
   * @param draining false on standby
   * @param resultMayCome whether another request may yet send its result on a stream
   * @param lastCall whether the deadline is so near that nothing may keep a stream open
   */
  record Look(long triggered, boolean draining, boolean resultMayCome, boolean lastCall) {}
}
