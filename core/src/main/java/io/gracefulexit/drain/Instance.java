package io.gracefulexit.drain;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Participant;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.options.Options;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.text.Printable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A {@link GracefulExit}: it keeps what the application gave it, and begins a run at each start.
 */
public final class Instance implements GracefulExit {
  private final Options options;
  private final Platform platform;
  private final @Nullable String parent;
  private final Log log;
  private final Belongings belongings;
  private final String id;
  private volatile Run run;

  /**
   * @param parent the id of the server that this instance's application is deployed in, or null
   */
  public Instance(Options options, Platform platform, @Nullable String parent) {
    this(options, platform, parent, new Log(options, platform));
  }

  private Instance(Options options, Platform platform, @Nullable String parent, Log log) {
    this.options = options;
    this.platform = platform;
    this.parent = parent;
    this.log = log;
    this.belongings = Belongings.none(platform, log);
    this.id = newId(belongings.listeners());
    this.run = new Run(options, platform, log, parent, belongings);
  }

  /** Returns the implementation behind the public interface. */
  public static Instance of(GracefulExit exit) {
    if (Objects.requireNonNull(exit, "exit") instanceof Instance instance) {
      return instance;
    }
    throw new IllegalArgumentException(
        "graceful-exit: this needs an instance from GracefulExit.builder(), not a "
            + exit.getClass().getName());
  }

  static String newId(Object owner) {
    return System.identityHashCode(owner) + "@" + System.nanoTime();
  }

  /** An instance for one application in this one's server, to end when that is undeployed. */
  public Instance inside(Attachment server) {
    return new Instance(
        options.withoutCallback().withoutDelay(), platform, server.id(), log.warningsOnly());
  }

  /**
   * Adds a container that is starting, and starts this instance if need be.
   *
   * @throws IllegalStateException during a drain, or if the admin port can't be opened
   */
  public Attachment attach(Host host) {
    synchronized (Roster.LOCK) {
      log.use(host.log());
      renewIfOver();
      refuseDuringDrain("start " + host.name());
      Attached attached = new Attached(host, this, run, options, platform, log);
      // Added before the run is started, or it would be ready for a moment.
      run.hosts().add(attached);
      try {
        joinAsItStarts();
      } catch (RuntimeException e) {
        run.hosts().remove(attached);
        throw e;
      }
      return attached;
    }
  }

  @Override
  public GracefulExit start() {
    synchronized (Roster.LOCK) {
      renewIfOver();
      joinAsItStarts();
      return this;
    }
  }

  private void renewIfOver() {
    if (run.isOver()) {
      run.leave();
      belongings.listeners().reset();
      belongings.resources().recordIn(null);
      run = new Run(options, platform, log, parent, belongings);
    }
  }

  private void joinAsItStarts() {
    joinRoster();
    if (!run.isClaimed()) {
      try {
        Roster.joinRunningDrain(Roster.leader(platform, run));
      } catch (IllegalStateException tooLate) {
        run.leave();
        throw tooLate;
      }
    }
  }

  private void joinRoster() {
    if (!run.isClaimed() && !platform.members().contains(run) && !Roster.join(platform, run)) {
      run.follow();
      log.info(
          "Joined the drain of an instance that started earlier, whose options decide the signals, the delay, the deadline, the admin port and the exit");
    }
  }

  private void refuseDuringDrain(String what) {
    if (run.isClaimed() && !run.isOver()) {
      throw new IllegalStateException(
          "graceful-exit: too late to " + Printable.of(what) + "; the drain has begun");
    }
  }

  @Override
  public Phase phase() {
    return run.phase();
  }

  @Override
  public CompletableFuture<Report> drain() {
    return drain(0);
  }

  @Override
  public CompletableFuture<Report> drain(int exitCode) {
    if (exitCode < 0 || exitCode > 255) {
      throw new IllegalArgumentException(
          "graceful-exit: an exit code is 0 to 255, not " + exitCode);
    }
    return trigger(Trigger.of("GracefulExit.drain()", exitCode), false);
  }

  @Override
  public CompletableFuture<Report> force() {
    return trigger(Trigger.of("GracefulExit.force()", 0), true);
  }

  private CompletableFuture<Report> trigger(Trigger trigger, boolean force) {
    Run current;
    synchronized (Roster.LOCK) {
      current = run;
      if (current.phase() != Phase.EXITED) {
        joinRoster();
        Roster.leader(platform, current).trigger(trigger, force);
        // The process's drain has not taken one that started after it.
        drainAlone(trigger, current);
        if (force) {
          current.force();
        }
      }
    }
    // Each caller's stages get a thread, so that none can hold up the drain or another caller.
    Report ready = current.report().getNow(null);
    return ready != null
        ? CompletableFuture.completedFuture(ready)
        : current
            .report()
            .thenApplyAsync(report -> report, task -> platform.spawn("report", true, task));
  }

  @Override
  public void addListener(Consumer<Phase> listener) {
    belongings.listeners().add(listener);
  }

  @Override
  public void removeListener(Consumer<Phase> listener) {
    belongings.listeners().remove(listener);
  }

  @Override
  public Hold hold(String name) {
    return run.hold(name);
  }

  @Override
  public GracefulExit join(String name, Participant participant) {
    Objects.requireNonNull(name, "name");
    Objects.requireNonNull(participant, "participant");
    synchronized (Roster.LOCK) {
      refuseDuringDrain("join " + name);
      belongings.participants().add(new Belongings.Named(name, participant));
      return this;
    }
  }

  @Override
  public GracefulExit manage(Resources resources) {
    synchronized (Roster.LOCK) {
      if (run.phase() == Phase.CLEANING_UP) {
        throw new IllegalStateException(
            "graceful-exit: too late to manage resources; cleanup has begun");
      }
      resources.onExitRequest(
          cause -> trigger(Trigger.of("a resource's " + Printable.of(cause.toString()), 1), false));
      belongings.resources().add(resources);
      return this;
    }
  }

  @Override
  public void close() {
    Run current = run;
    boolean began = drainAlone(Trigger.of("GracefulExit.close()", 0), current);
    // A caller that the drain waits for must not wait for the drain.
    if (current.isServing(Thread.currentThread())
        || (!began && platform.isOwnThread())
        || current.hosts().stream().anyMatch(Attached::isStopping)) {
      return;
    }
    // Nor may one that is part of another member's stop wait for the end of a shared drain.
    boolean shared = !began && platform.members().size() > 1;
    platform.await(shared ? current.cleanedUp() : current.report(), Platform.FOREVER);
  }

  /** Starts the drain for a container's own stop. Returns false if it is part of another. */
  boolean stop(Attached attached, Trigger trigger) {
    synchronized (Roster.LOCK) {
      Run own = attached.run();
      if (!own.isClaimed() && (platform.isExiting() || trigger.exitFollows())) {
        Roster.leader(platform, own).trigger(trigger, false);
      }
      if (own.isClaimed()) {
        return false;
      }
      if (own.hosts().stream().anyMatch(other -> !other.equals(attached) && other.tracksAlone())) {
        // The others serve on, so it drains in a run of its own, with no listener or resource.
        own.hosts().remove(attached);
        own = new Run(options.withoutCallback(), platform, log, id, Belongings.none(platform, log));
        own.hosts().add(attached);
        Roster.join(platform, own);
      }
      attached.stopsIn(own);
      return drainAlone(trigger, own);
    }
  }

  /**
   * Drains a run with what is inside it: its servers' applications, and hosts that left it. Returns
   * false if a drain has it already.
   */
  private boolean drainAlone(Trigger trigger, Run whole) {
    synchronized (Roster.LOCK) {
      if (whole.isClaimed()) {
        return false;
      }
      List<String> ids = new ArrayList<>();
      whole.hosts().forEach(attached -> ids.add(attached.id()));
      if (whole.equals(run)) {
        ids.add(id);
      }
      List<Member> members = new ArrayList<>(List.of(whole));
      platform.members().stream()
          .filter(member -> ids.contains(member.parent()))
          .forEach(members::add);
      new Drain(trigger, false, members, options, platform, log).start(exiting -> {});
      return true;
    }
  }

  void detach(Attached attached) {
    synchronized (Roster.LOCK) {
      Run own = attached.run();
      if (!own.isClaimed() && own.hosts().remove(attached) && own.hosts().isEmpty()) {
        own.leave();
      }
    }
  }
}
