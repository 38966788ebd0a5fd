package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Printable;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The part of a member that acts for the whole process: it owns the one drain that may exit. */
final class Leader implements Control {
  /** A terminal and a launcher often deliver one signal each for the same Ctrl-C. */
  private static final long SAME_SIGNAL = TimeUnit.SECONDS.toNanos(1);

  private final Run run;
  private final Options options;
  private final Platform platform;
  private final Log log;
  private volatile Platform.@Nullable Binding binding;
  private volatile @Nullable Drain drain;
  private boolean following;
  private boolean draining;
  private boolean wantsToLeave;
  private @Nullable Long firstSignal;

  Leader(Run run, Options options, Platform platform, Log log) {
    this.run = run;
    this.options = options;
    this.platform = platform;
    this.log = log;
  }

  /** Its start is over, and so it has nobody to throw to if it comes to lead. */
  void follow() {
    following = true;
  }

  void lead() {
    try {
      binding = platform.bind(options, this, log);
    } catch (IllegalStateException e) {
      if (!following) {
        throw e;
      }
      binding = platform.bind(options.withoutAdminPort(), this, log);
      log.warn("Taking over without its admin port: " + Printable.of(e.toString()));
    }
  }

  /**
   * Takes its run off the roster. While its drain runs it stays, though its own container may have
   * stopped: a successor would begin a second drain, and with none a signal would kill the JVM.
   */
  void leave() {
    synchronized (Roster.LOCK) {
      wantsToLeave = draining;
      if (!draining) {
        try {
          Roster.leave(platform, run, this::resign);
        } catch (RuntimeException e) {
          log.warn("The next instance could not take over: " + Printable.of(e.toString()));
        }
      }
    }
  }

  private void resign() {
    Platform.Binding held = binding;
    binding = null;
    if (held != null) {
      held.release();
    }
  }

  /** The first trigger wins. */
  Drain start(Trigger trigger, boolean force) {
    synchronized (Roster.LOCK) {
      Drain running = drain;
      boolean first = running == null;
      if (running == null) {
        running = new Drain(trigger, true, platform.members(), options, platform, log);
        drain = running;
        draining = true;
      }
      // Before the start, or a drain with nothing to wait for could be over, and clean, by now.
      if (force) {
        running.force();
      }
      if (first) {
        running.start(this::drainEnds);
      }
      return running;
    }
  }

  void admitLatecomers() {
    Drain running = drain;
    if (running != null && draining && !running.admitLatecomers()) {
      throw Roster.tooLate();
    }
  }

  private void drainEnds(boolean exiting) {
    Platform.Binding held = binding;
    if (!exiting) {
      synchronized (Roster.LOCK) {
        draining = false;
        if (wantsToLeave) {
          leave();
        }
      }
    } else if (held != null) {
      held.beforeExit();
    }
  }

  @Override
  public CompletableFuture<Report> drain(Trigger trigger) {
    return start(trigger, false).report();
  }

  @Override
  public void signal(String name) {
    boolean second = isSecondSignal();
    Drain running = start(Trigger.of(name, 0), false);
    if (second && options.get(Option.EXIT_ON_DOUBLE)) {
      running.abort("A second signal, " + name);
    }
  }

  private synchronized boolean isSecondSignal() {
    long now = platform.nanoTime();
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
  public Status status() {
    // One that has started since the trigger is serving, but the process is not.
    Drain begun = drain;
    return begun != null ? begun.status() : Status.of(platform.members(), false);
  }
}
