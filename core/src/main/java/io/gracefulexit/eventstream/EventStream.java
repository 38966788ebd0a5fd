package io.gracefulexit.eventstream;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Reply;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.IntUnaryOperator;

/**
 * Decides when the drain ends one event stream or subscription. The adapter reports each write, and
 * once {@link #claimEnd} lets it, sends the last chunk, or the {@link #reply} if the application
 * has sent nothing. Safe from any thread.
 */
public final class EventStream {
  /** What {@link #beginWrite} returns once the stream has ended. */
  public static final int REFUSED = -1;

  /** The least time that a request gets to send what it has ready, and the shortest pause. */
  private static final long MOMENT = TimeUnit.MILLISECONDS.toNanos(250);

  /** How long a stream that is due may rest inside an event that has no data yet. */
  private static final long TIME_FOR_DATA = TimeUnit.SECONDS.toNanos(1);

  /**
   * The longest default grace of a stream that has sent nothing. A longer default is meant for an
   * answer that flows, and a client that has no part of an answer loses nothing by asking again.
   */
  private static final long TIME_TO_BEGIN = TimeUnit.SECONDS.toNanos(5);

  private static final Set<String> ABOUT_THE_BODY =
      Set.of(
          "connection",
          "content-disposition",
          "content-encoding",
          "content-language",
          "content-length",
          "content-type",
          "etag",
          "expires",
          "last-modified",
          "transfer-encoding");

  private final Attachment attachment;
  private final StreamKind kind;
  private final long opened;
  private final Runnable tryToEnd;

  @GuardedBy("this")
  private final EventBoundary boundary = new EventBoundary();

  @GuardedBy("this")
  private State state = State.OPEN;

  @GuardedBy("this")
  private boolean begun;

  @GuardedBy("this")
  private int writers;

  @GuardedBy("this")
  private long lastWrite;

  @GuardedBy("this")
  private long lastWriter;

  @GuardedBy("this")
  private long lastEvent;

  /** The start of the drain or standby that the state belongs to. */
  @GuardedBy("this")
  private long triggered;

  /** When the stream is, or was, due. */
  @GuardedBy("this")
  private long turn;

  /** The states only move forward, except that a new trigger begins the wait for a turn anew. */
  private enum State {
    OPEN,
    /** The drain has begun, and the stream's grace is running. */
    IN_GRACE,
    /** The stream waits for the requests that may send a result on it. */
    HELD,
    /** It waits for its place in the {@code closeSpread}. */
    SCHEDULED,
    /** It ends at the next boundary between events, or at a pause if its format is unknown. */
    DUE,
    /** It ends at any point where the client holds no data, or no part of a line. */
    OVERDUE,
    /** A write was cut at a boundary, so nothing more may follow. */
    TRUNCATED,
    ENDED,
    /** The application ended the response, or made it something else. */
    CANCELLED
  }

  /**
   * @param opened when the response began, or else when its request did
   * @param begun whether something was written before the response became a stream
   * @param tryToEnd called on a timer's thread when it is worth calling {@link #claimEnd}
   */
  public EventStream(
      Attachment attachment, StreamKind kind, long opened, boolean begun, Runnable tryToEnd) {
    this.attachment = attachment;
    this.kind = kind;
    this.opened = opened;
    this.begun = begun;
    this.tryToEnd = tryToEnd;
    this.lastWrite = opened;
    this.lastEvent = opened;
    if (begun) {
      // Those bytes went by unseen, so they are taken for the start of an event's data.
      for (char each : "data".toCharArray()) {
        boundary.accept(each);
      }
    }
  }

  public StreamKind kind() {
    return kind;
  }

  void look(OpenStreams.Look look) {
    if (advance(look, attachment.nanoTime())) {
      tryToEnd.run();
    }
  }

  /** Moves the state on as far as the look allows, and returns whether the stream may end now. */
  private synchronized boolean advance(OpenStreams.Look look, long now) {
    if (state == State.OPEN || (isWaitingForTurn() && triggered != look.triggered())) {
      state = State.IN_GRACE;
      triggered = look.triggered();
    }
    if (state == State.IN_GRACE && isGraceOver(now, look.draining())) {
      state = State.HELD;
    }
    if (state == State.HELD || state == State.SCHEDULED) {
      if (look.resultMayCome()) {
        state = State.HELD;
      } else if (state == State.HELD) {
        state = State.SCHEDULED;
        turn = now + attachment.nextCloseDelay().toNanos();
      }
    }
    if ((state == State.SCHEDULED && now - turn >= 0) || (isWaitingForTurn() && look.lastCall())) {
      fallDue(now);
    }
    if (state == State.DUE && (now - turn >= TIME_FOR_DATA || look.lastCall())) {
      state = State.OVERDUE;
    }
    return mayEnd(now);
  }

  @GuardedBy("this")
  private boolean isWaitingForTurn() {
    return state == State.IN_GRACE || state == State.HELD || state == State.SCHEDULED;
  }

  @GuardedBy("this")
  private void fallDue(long now) {
    attachment.fedStream(lastWriter);
    state = State.DUE;
    turn = now;
  }

  /** A stream that opens after the trigger, as in a delay, has its whole grace from then on. */
  @GuardedBy("this")
  private boolean isGraceOver(long now, boolean draining) {
    Options options = attachment.options();
    long grace = kind.isSubscribed() && draining ? 0 : options.nanos(Option.EVENT_STREAM_GRACE);
    if (!begun && !options.isSet(Option.EVENT_STREAM_GRACE)) {
      grace = Math.min(grace, TIME_TO_BEGIN);
    }
    return now - opened >= Math.max(grace, MOMENT)
        && (now - lastEvent >= grace || now - triggered >= grace);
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
    long now = attachment.nanoTime();
    // Some containers can end a stream only at a write. If the pace of the writes suggests that
    // this is the last write before the deadline, the stream falls due now.
    if (isWaitingForTurn() && attachment.nanosToDeadline() < (now - lastWrite) * 5 / 4) {
      fallDue(now);
    }
    lastWrite = now;
    lastWriter = Thread.currentThread().getId();
    begun |= length > 0;
    int lastBoundary = boundary.isBetweenEvents() ? 0 : -1;
    for (int i = 0; i < length; i++) {
      boundary.accept(unitAt.applyAsInt(i));
      if (boundary.isBetweenEvents()) {
        lastBoundary = i + 1;
      } else if (boundary.holdsData()) {
        lastEvent = now;
      }
    }
    writers++;
    if ((state != State.DUE && state != State.OVERDUE)
        || kind == StreamKind.SUBSCRIPTION
        || lastBoundary < 0
        || lastBoundary == length) {
      return length;
    }
    state = State.TRUNCATED;
    return lastBoundary;
  }

  public synchronized void endWrite() {
    writers--;
    if (kind == StreamKind.SUBSCRIPTION) {
      // A write that a slow reader has held up is no pause between messages.
      lastWrite = attachment.nanoTime();
    }
  }

  /**
   * Returns true, once, if the caller must now end the response.
   *
   * @param containerIsReady asked last, under this stream's lock, so that no write can begin
   */
  public synchronized boolean claimEnd(BooleanSupplier containerIsReady) {
    if (state.compareTo(State.DUE) < 0
        || !mayEnd(attachment.nanoTime())
        || !containerIsReady.getAsBoolean()) {
      return false;
    }
    state = State.ENDED;
    attachment.gate().endedEventStream();
    return true;
  }

  @GuardedBy("this")
  private boolean mayEnd(long now) {
    boolean opaque = kind == StreamKind.SUBSCRIPTION;
    boolean paused = !begun || now - lastWrite >= MOMENT;
    return writers == 0
        && switch (state) {
          case DUE -> opaque ? paused : boundary.isBetweenEvents();
          case OVERDUE -> opaque ? paused || boundary.isBetweenLines() : !boundary.holdsData();
          case TRUNCATED -> true;
          case OPEN, IN_GRACE, HELD, SCHEDULED, ENDED, CANCELLED -> false;
        };
  }

  /** Whether the application has written any of the body. */
  public synchronized boolean hasBegun() {
    return begun;
  }

  /**
   * The whole response, for a stream that is ended before the application has sent anything. An
   * {@code EventSource} comes back after a 200 that ends, and never after another status.
   */
  public Reply reply(RejectionHandler.Request request) {
    return kind != StreamKind.SUBSCRIPTION
            || (request.method().equals("GET")
                && StreamKind.acceptsEvents(request.header("Accept")))
        ? Reply.of(200, EventBoundary.TYPE, "")
        : attachment.rejections().replyTo(request);
  }

  /**
   * Whether a header that the application has set is sent with the {@link #reply} too. A browser
   * would hide the reply from its page without those of CORS.
   */
  public static boolean isKeptInReply(String header) {
    return !ABOUT_THE_BODY.contains(header.toLowerCase(Locale.ROOT));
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
