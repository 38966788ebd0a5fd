package io.gracefulexit.membership;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.Report;
import io.gracefulexit.drain.Countdown;
import io.gracefulexit.drain.Drain;
import io.gracefulexit.drain.Member;
import io.gracefulexit.drain.Status;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.metrics.Meter;
import io.gracefulexit.metrics.Metrics;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Printable;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a member does while it leads: it receives the triggers from outside, and owns the one drain
 * that may exit the process.
 */
final class Leader implements Control {
  /** A terminal and a launcher often deliver one signal each for the same Ctrl-C. */
  private static final long SAME_SIGNAL = TimeUnit.SECONDS.toNanos(1);

  private final Membership membership;
  private final Options options;
  private final SharedProcess process;
  private final Runnable leave;
  private volatile Optional<SharedProcess.Binding> binding = Optional.empty();
  private volatile @Nullable Drain drain;
  private volatile boolean resigned;

  @GuardedBy("this")
  private @Nullable Countdown countdown;

  @GuardedBy("this")
  private @Nullable Long firstSignal;

  /** Used inside {@link Membership#exclusively}. */
  private State state = State.IDLE;

  private enum State {
    IDLE,
    DRAINING,
    /** The member's own container has stopped, and the member leaves when the drain ends. */
    DRAINING_THEN_LEAVING
  }

  /**
   * @param leave takes this leader's member off the roster
   */
  Leader(Membership membership, Options options, Runnable leave) {
    this.membership = membership;
    this.options = options;
    this.process = membership.process;
    this.leave = leave;
  }

  /**
   * Takes the signals and the admin port for the first member of the JVM. If this throws, that
   * member's start fails.
   */
  void takeTriggers() {
    resigned = false;
    binding = Optional.of(process.bind(options, this, membership.log));
  }

  /**
   * Takes the triggers after the earlier leader has left. This member has started already and can't
   * be refused, so if its admin port is in use it takes the signals without that port.
   */
  void takeOver() {
    try {
      takeTriggers();
    } catch (IllegalStateException e) {
      binding = Optional.of(process.bind(options.withoutAdminPort(), this, membership.log));
      membership.log.warn("Taking over without its admin port: " + Printable.of(e.toString()));
    }
  }

  /** Returns whether the member must stay for now. If so, it leaves when the drain ends. */
  boolean putOffLeaving() {
    state = state == State.IDLE ? state : State.DRAINING_THEN_LEAVING;
    return state != State.IDLE;
  }

  /** Gives the triggers to the successor, or back to the JVM if there is none. */
  void resign(@Nullable Member successor) {
    Optional<SharedProcess.Binding> held = binding;
    binding = Optional.empty();
    resigned = held.isPresent();
    boolean succeeded;
    try {
      held.ifPresent(SharedProcess.Binding::makeWay);
      succeeded = successor == null || succeed(successor);
    } finally {
      held.ifPresent(SharedProcess.Binding::release);
    }
    if (successor != null && !succeeded) {
      successor.lead();
    }
  }

  private static boolean succeed(Member successor) {
    try {
      successor.succeed();
      return true;
    } catch (UnsupportedOperationException olderRelease) {
      return false;
    }
  }

  private synchronized Countdown countdown() {
    if (countdown == null) {
      countdown = new Countdown(true, options, process, membership.log);
    }
    return countdown;
  }

  /** Starts the drain of the process. The first trigger wins, and later ones get its drain. */
  Drain start(Trigger trigger, boolean force) {
    Countdown begun = countdown();
    return membership.exclusively(
        () -> {
          Drain earlier = drain;
          Drain running =
              earlier != null
                  ? earlier
                  : new Drain(trigger, begun, null, membership, options, process, membership.log);
          drain = running;
          // Force comes before the start, or a drain with no work could already be over, and clean.
          if (force) {
            running.force();
          }
          if (earlier == null) {
            state = State.DRAINING;
            running.start(this::drainEnds);
          }
          return running;
        });
  }

  void admitLatecomers() {
    Drain running = drain;
    if (running != null && state != State.IDLE && !running.admitLatecomers()) {
      throw Membership.tooLate("start; the process is exiting");
    }
  }

  private void drainEnds(boolean exiting) {
    if (exiting) {
      binding.ifPresent(SharedProcess.Binding::beforeExit);
    } else {
      membership.exclusively(this::becomeIdle);
    }
  }

  private State becomeIdle() {
    boolean leaving = state == State.DRAINING_THEN_LEAVING;
    state = State.IDLE;
    if (leaving) {
      leave.run();
    }
    return state;
  }

  @Override
  public CompletableFuture<Report> drain(Trigger trigger) {
    return start(trigger, false).report();
  }

  @Override
  public void signal(String name) {
    boolean second = isSecondSignal();
    Trigger trigger = Trigger.of(name, 0);
    if (!resigned) {
      countdown();
    }
    Optional<Drain> running =
        membership.exclusively(
            () -> passesOn(trigger) ? Optional.empty() : Optional.of(start(trigger, false)));
    if (second && options.get(Option.EXIT_ON_DOUBLE)) {
      running.ifPresent(own -> own.abort("A second signal, " + name));
    }
  }

  /** A signal that came while this leader was leaving belongs to its successor. */
  private boolean passesOn(Trigger trigger) {
    List<Member> members = resigned ? membership.members() : List.of();
    if (!members.isEmpty()) {
      members.get(0).trigger(trigger, false);
    }
    return !members.isEmpty();
  }

  private synchronized boolean isSecondSignal() {
    long now = process.nanoTime();
    if (firstSignal == null) {
      firstSignal = now;
    }
    return now - firstSignal > SAME_SIGNAL;
  }

  @Override
  public void exiting(String trigger, Supplier<List<Thread>> callers) {
    start(Trigger.of(trigger, 0), false).finishInsideExit(callers);
  }

  @Override
  public void standby(boolean on, String cause) {
    Standby.setForProcess(membership, on, cause);
  }

  @Override
  public Status status() {
    // A member that has started since the trigger may be serving, but the process is not.
    Drain begun = drain;
    return begun != null ? begun.status() : Status.of(process.members(), false);
  }

  @Override
  public List<Meter> metrics() {
    return Metrics.of(status(), options, membership.lastDrain);
  }
}
