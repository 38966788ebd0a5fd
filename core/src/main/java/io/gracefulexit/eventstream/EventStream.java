package io.gracefulexit.eventstream;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Decides when the drain ends one {@code text/event-stream} response. The adapter reports each
 * write, and sends the last chunk once {@link #claimEnd} lets it. Safe from any thread.
 */
public final class EventStream {
  /** What {@link #beginWrite} returns once the stream has ended. */
  public static final int REFUSED = -1;

  /** How long before the deadline a stream's grace ends, so that its last chunk can be sent. */
  private static final long TIME_TO_END = TimeUnit.SECONDS.toNanos(1);

  /** How long a stream that is due may rest inside an event that has no data yet. */
  private static final Duration TIME_FOR_DATA = Duration.ofSeconds(1);

  private final Attachment attachment;
  private final Runnable tryToEnd;
  private final EventBoundary boundary = new EventBoundary();
  private final long opened = System.nanoTime();
  private long lastWrite = opened;
  private int writers;
  private State state = State.OPEN;

  /** Numbers the turns, since one that a standby gave is replaced by the next standby or drain. */
  private int turns;

  private boolean scheduledByDrain;

  /** The states only move forward, except that the end of a standby takes back its schedule. */
  private enum State {
    OPEN,
    /** The drain has begun, and the stream waits for its turn or the end of its grace. */
    SCHEDULED,
    /** It ends at the next boundary between events. */
    DUE,
    /** It ends at any point where the client holds no data. */
    OVERDUE,
    /** A write was cut at a boundary, so nothing more may follow. */
    TRUNCATED,
    ENDED,
    /** The application ended the response, or made it something else. */
    CANCELLED
  }

  /**
   * @param begun whether something was written before the response became an event stream
   * @param tryToEnd called on a timer's thread when it is worth calling {@link #claimEnd}
   */
  public EventStream(Attachment attachment, boolean begun, Runnable tryToEnd) {
    this.attachment = attachment;
    this.tryToEnd = tryToEnd;
    if (begun) {
      // Those bytes went by unseen, so they are taken for the start of an event's data.
      "data".chars().forEach(boundary::accept);
    }
  }

  /**
   * Whether the drain may end such a response. A client resumes only a GET, so a stream that
   * answers any other method is waited for like an ordinary response.
   */
  public static boolean mayBeEnded(
      Attachment attachment, String method, @Nullable String contentType) {
    return EventBoundary.isEventStream(contentType)
        && method.equals("GET")
        && attachment.options().get(Option.END_EVENT_STREAMS);
  }

  /**
   * The drain or a standby wants the stream ended, after this delay at the soonest. In a drain,
   * later calls do nothing.
   */
  public void scheduleEnd(Duration soonest) {
    int number = takeTurn();
    if (number > 0) {
      long timeLeft = attachment.nanosToDeadline();
      long grace =
          Math.min(
              attachment.options().nanos(Option.EVENT_STREAM_GRACE) - (System.nanoTime() - opened),
              timeLeft - Math.min(TIME_TO_END, timeLeft / 2));
      long turn = attachment.nextCloseDelay().plus(soonest).toNanos();
      attachment.after(Duration.ofNanos(Math.max(grace, turn)), () -> fallDue(number));
    }
  }

  /** Returns the new turn's number, or 0 if the stream gets none. */
  private synchronized int takeTurn() {
    if (scheduledByDrain || state.compareTo(State.SCHEDULED) > 0) {
      return 0;
    }
    state = State.SCHEDULED;
    scheduledByDrain = attachment.gate().isClosing();
    return ++turns;
  }

  private void fallDue(int number) {
    synchronized (this) {
      if (number != turns
          || (!attachment.gate().movesClientsOff() && advance(State.SCHEDULED, State.OPEN))) {
        return;
      }
      advance(State.SCHEDULED, State.DUE);
    }
    attachment.after(
        TIME_FOR_DATA,
        () -> {
          if (advance(State.DUE, State.OVERDUE)) {
            tryToEnd.run();
          }
        });
    tryToEnd.run();
  }

  private synchronized boolean advance(State from, State to) {
    boolean moves = state == from;
    if (moves) {
      state = to;
    }
    return moves;
  }

  /**
   * The application writes, or flushes if the length is 0. A busy stream's writes may never end
   * where an event does, so one that is due is cut at the last boundary inside the write.
   *
   * @return how many of the units, bytes or characters, to pass on before calling {@link
   *     #endWrite}; or {@link #REFUSED}
   */
  public synchronized int beginWrite(int length, IntUnaryOperator unitAt) {
    if (state == State.ENDED || state == State.TRUNCATED) {
      return REFUSED;
    }
    long now = System.nanoTime();
    // Some containers can end a stream only at a write. If the pace of the writes suggests that
    // this is the last write before the deadline, the stream falls due now.
    if (state == State.SCHEDULED && attachment.nanosToDeadline() < (now - lastWrite) * 5 / 4) {
      state = State.DUE;
    }
    lastWrite = now;
    int lastBoundary = boundary.isBetweenEvents() ? 0 : -1;
    for (int i = 0; i < length; i++) {
      boundary.accept(unitAt.applyAsInt(i));
      if (boundary.isBetweenEvents()) {
        lastBoundary = i + 1;
      }
    }
    writers++;
    if ((state != State.DUE && state != State.OVERDUE)
        || lastBoundary < 0
        || lastBoundary == length) {
      return length;
    }
    state = State.TRUNCATED;
    return lastBoundary;
  }

  public synchronized void endWrite() {
    writers--;
  }

  /**
   * Returns true, once, if the caller must now end the response.
   *
   * @param containerIsReady asked last, under this stream's lock, so that no write can begin
   */
  public synchronized boolean claimEnd(BooleanSupplier containerIsReady) {
    boolean mayEnd =
        switch (state) {
          case DUE -> boundary.isBetweenEvents();
          case OVERDUE -> !boundary.holdsData();
          case TRUNCATED -> true;
          case OPEN, SCHEDULED, ENDED, CANCELLED -> false;
        };
    if (!mayEnd || writers > 0 || !containerIsReady.getAsBoolean()) {
      return false;
    }
    state = State.ENDED;
    attachment.gate().endedEventStream();
    return true;
  }

  /** The drain is to leave the response alone. Returns false if it has ended it already. */
  public synchronized boolean cancel() {
    if (state != State.ENDED) {
      state = State.CANCELLED;
    }
    return state == State.CANCELLED;
  }

  /** Whether the drain has ended the stream. */
  public synchronized boolean isEnded() {
    return state == State.ENDED;
  }
}
