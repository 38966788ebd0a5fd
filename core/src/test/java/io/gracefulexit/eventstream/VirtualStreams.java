package io.gracefulexit.eventstream;

import io.gracefulexit.Phase;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Options;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** A host's requests in virtual time. All times are milliseconds since the test began. */
abstract class VirtualStreams {
  static final long NEVER = -1;
  private static final long MILLISECOND = 1_000_000;

  final Map<String, Object> given = new HashMap<>();
  final Queue<Duration> closeDelays = new ArrayDeque<>();
  final CompletableFuture<Void> drained = new CompletableFuture<>();
  boolean applicationIsWorking;
  int looksAtThreads;
  UnaryOperator<Options> defaults = UnaryOperator.identity();

  private final Queue<Timer> timers =
      new PriorityQueue<>(Comparator.comparingLong(Timer::due).thenComparingLong(Timer::order));
  private final List<Request> requests = new ArrayList<>();
  private Options options;
  private long now;
  private long timersSet;
  private long deadline = Long.MAX_VALUE / MILLISECOND;

  final Gate gate =
      new Gate(Options.read("", given, Map.of(), new Properties()), () -> now * MILLISECOND);
  private final Attachment attachment = attachment();
  final OpenStreams streams = new OpenStreams(attachment, requests::stream);

  private record Timer(long due, long order, Runnable task) {}

  /** A request that the adapter would not take for a stream. */
  final Request work() {
    return new Request(null);
  }

  final Request open(StreamKind kind) {
    return new Request(kind);
  }

  /** An event stream that has sent one event now. */
  final Request events() {
    Request request = open(StreamKind.EVENTS);
    request.write("data: 0\n\n");
    return request;
  }

  final void drainAt(long time) {
    drainAt(time, 0, 60_000);
  }

  final void drainAt(long time, long delay, long timeout) {
    at(
        time,
        () -> {
          deadline = time + timeout;
          gate.enter(Phase.DELAYING);
        });
    at(
        time + delay,
        () -> {
          gate.enter(Phase.DRAINING);
          streams.drain(gate.triggered(), attachment::nanosToDeadline, drained);
        });
  }

  final void at(long time, Runnable task) {
    timers.add(new Timer(time, timersSet++, task));
  }

  final void runUntil(long end) {
    while (!timers.isEmpty() && timers.peek().due <= end) {
      Timer next = timers.remove();
      now = next.due;
      next.task.run();
    }
    now = end;
  }

  final boolean hasTimers() {
    return !timers.isEmpty();
  }

  private Options options() {
    if (options == null) {
      options = defaults.apply(Options.read("", given, Map.of(), new Properties()));
    }
    return options;
  }

  private Attachment attachment() {
    return (Attachment)
        Proxy.newProxyInstance(
            Attachment.class.getClassLoader(),
            new Class<?>[] {Attachment.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "options" -> options();
                  case "gate" -> gate;
                  case "requests" -> List.copyOf(requests);
                  case "nanoTime" -> now * MILLISECOND;
                  case "nanosToDeadline" -> Math.max(0, deadline - now) * MILLISECOND;
                  case "nextCloseDelay" ->
                      closeDelays.isEmpty() ? Duration.ZERO : closeDelays.remove();
                  case "isApplicationWorking" -> {
                    looksAtThreads++;
                    yield applicationIsWorking;
                  }
                  case "debug", "fedStream" -> null;
                  case "after" -> {
                    at(now + ((Duration) arguments[0]).toMillis(), (Runnable) arguments[1]);
                    yield new CompletableFuture<>();
                  }
                  default -> throw new UnsupportedOperationException(method.getName());
                });
  }

  /** Does what an adapter does, and keeps what its client gets. */
  final class Request implements OpenRequest, InFlight {
    final StringBuilder received = new StringBuilder();
    final EventStream stream;
    private final long start = now;

    /** When the drain ended the request, or let go of it. */
    long endedAt = NEVER;

    boolean deserted;

    /** Whether the container can end the response only inside one of the application's writes. */
    boolean endsOnlyAtAWrite;

    private Request(StreamKind kind) {
      stream =
          kind == null ? null : new EventStream(attachment, kind, startNanos(), false, this::idle);
      requests.add(this);
    }

    void write(String text) {
      int count = stream.beginWrite(text.length(), text::charAt);
      if (count != EventStream.REFUSED) {
        received.append(text, 0, count);
        stream.endWrite();
        endIfDue();
      }
    }

    void writeEvery(long period, long until, String text) {
      for (long time = now + period; time <= until; time += period) {
        at(time, () -> write(text));
      }
    }

    void finishAt(long time) {
      at(
          time,
          () -> {
            if (stream != null) {
              stream.cancel();
            }
            requests.remove(this);
          });
    }

    private void idle() {
      if (!endsOnlyAtAWrite) {
        endIfDue();
      }
    }

    private void endIfDue() {
      if (stream.claimEnd(() -> true)) {
        letGo();
      }
    }

    @Override
    public EventStream stream() {
      return stream;
    }

    @Override
    public boolean onlyWaits() {
      return stream != null;
    }

    @Override
    public boolean isDeserted() {
      return deserted;
    }

    @Override
    public void letGo() {
      endedAt = now;
      requests.remove(this);
    }

    @Override
    public String method() {
      return "GET";
    }

    @Override
    public String path() {
      return "/";
    }

    @Override
    public long startNanos() {
      return start * MILLISECOND;
    }

    @Override
    public Thread thread() {
      return null;
    }

    @Override
    public void abandon() {
      throw new UnsupportedOperationException();
    }
  }
}
