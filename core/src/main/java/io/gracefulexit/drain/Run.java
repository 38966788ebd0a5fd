package io.gracefulexit.drain;

import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Step;
import io.gracefulexit.drain.Steps.Listed;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An instance from one start to the end of its drain. It does what a {@link Drain} tells it. */
final class Run implements Member {
  private final Options options;
  private final Platform platform;
  private final @Nullable String parent;
  private final Belongings belongings;
  private final Leader leader;
  private final Holds holds;
  private final Steps awaited;
  private final Steps cleanup;
  private final List<Attached> hosts = new CopyOnWriteArrayList<>();
  private final AtomicBoolean cleaning = new AtomicBoolean();
  private final CompletableFuture<Void> gatesMoved = new CompletableFuture<>();
  private final CompletableFuture<Void> cleaned = new CompletableFuture<>();
  private final CompletableFuture<Report> report = new CompletableFuture<>();
  private volatile Phase phase = Phase.SERVING;
  private volatile @Nullable Claim claim;
  private volatile boolean exiting;
  private volatile boolean listenerStuck;
  private volatile CompletableFuture<?> told = completedFuture(null);

  /** The drain that it is part of, and the hosts that it had then. */
  private record Claim(
      String trigger, @Nullable Long deadline, Runnable force, List<Attached> hosts, long time) {}

  Run(Options options, Platform platform, Log log, @Nullable String parent, Belongings belongings) {
    this.options = options;
    this.platform = platform;
    this.parent = parent;
    this.belongings = belongings;
    this.leader = new Leader(this, options, platform, log);
    this.holds = new Holds(platform);
    this.awaited = new Steps(platform);
    this.cleanup = new Steps(platform);
  }

  Phase phase() {
    return phase;
  }

  boolean isClaimed() {
    return claim != null;
  }

  /** Whether the instance may begin anew. */
  boolean isOver() {
    return phase == Phase.EXITED && !exiting;
  }

  boolean isServing(Thread thread) {
    return !requestsOn(thread).isEmpty();
  }

  /** Change it only under {@link Roster#LOCK}, and before a drain has claimed the run. */
  List<Attached> hosts() {
    return hosts;
  }

  boolean isReady() {
    return phase == Phase.SERVING
        && hosts.stream().allMatch(attached -> attached.host().isStarted());
  }

  long nanosToDeadline() {
    Claim current = claim;
    return current == null || current.deadline == null
        ? Platform.FOREVER
        : Math.max(0, current.deadline - platform.nanoTime());
  }

  Hold hold(String name) {
    return holds.take(name);
  }

  CompletableFuture<Report> report() {
    return report;
  }

  /** Completes when its resources have closed, or the drain has given up on them. */
  CompletableFuture<?> cleanedUp() {
    return CompletableFuture.anyOf(cleaned, report);
  }

  /** It has joined the roster behind another. The caller holds {@link Roster#LOCK}. */
  void follow() {
    leader.follow();
  }

  /** Takes it off the roster. Harmless if it has left. */
  void leave() {
    leader.leave();
  }

  @Override
  public @Nullable String parent() {
    return parent;
  }

  @Override
  public void lead() {
    leader.lead();
  }

  @Override
  public void trigger(Trigger trigger, boolean force) {
    leader.start(trigger, force);
  }

  @Override
  public void admitLatecomers() {
    leader.admitLatecomers();
  }

  @Override
  public boolean claim(String trigger, @Nullable Long deadline, Runnable force) {
    if (claim != null) {
      return false;
    }
    claim = new Claim(trigger, deadline, force, tracking(), platform.nanoTime());
    holds.remember();
    belongings.resources().recordIn(cleanup);
    return true;
  }

  @Override
  public void force() {
    Claim current = claim;
    if (current != null) {
      current.force.run();
    }
  }

  @Override
  public CompletableFuture<?> enter(Phase next) {
    for (Attached attached : tracking()) {
      attached.gate().enter(next);
    }
    gatesMoved.complete(null);
    if (next == Phase.CLEANING_UP) {
      holds.refuseMore();
      listenerStuck = !told.isDone();
    }
    // A restart must not reset the listeners between these two, nor a resource slip past cleanup.
    synchronized (Roster.LOCK) {
      phase = next;
      told = belongings.listeners().tell(next);
    }
    if (next == Phase.DELAYING) {
      for (Attached attached : tracking()) {
        awaited.run(attached.host().name(), Listed.IF_FAILED, () -> done(attached.host()::delay));
      }
    }
    // One that used up the deadline doesn't get the time for cleanup as well.
    if (told.isDone() || listenerStuck) {
      return completedFuture(null);
    }
    Steps.Entry step =
        (next.compareTo(Phase.CLEANING_UP) < 0 ? awaited : cleanup)
            .begin("phase listeners at " + next, Listed.UNLESS_DONE);
    told.thenRun(() -> step.end(null));
    return step.done();
  }

  @Override
  public long lastTraffic() {
    Claim current = claim;
    long latest = current == null ? platform.nanoTime() : current.time;
    for (Attached attached : tracking()) {
      latest += Math.max(0, attached.gate().lastTraffic() - latest);
    }
    return latest;
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return allOf(
        Drain.each(
            tracking(),
            attached ->
                awaited.run(
                    attached.host().name(), Listed.IF_FAILED, () -> attached.drain(listenersTold))),
        Drain.each(
            belongings.participants(),
            named -> awaited.run(named.name(), named.participant()::drain)));
  }

  @Override
  public CompletableFuture<?> releaseHolds() {
    return holds.awaitNone();
  }

  @Override
  public void abandon(Thread thread) {
    // A callback that calls System.exit() has done its work. Any other step has been broken off.
    Throwable failure =
        phase == Phase.EXITED
            ? null
            : new IllegalStateException("It called System.exit() or stopped the server");
    awaited.abandon(thread, failure);
    cleanup.abandon(thread, failure);
    belongings.listeners().abandon(thread);
    tracking().forEach(attached -> attached.host().abandonStart(thread));
    // The gates count a request only once they have left SERVING.
    gatesMoved.thenRun(() -> requestsOn(thread).forEach(InFlight::abandon));
  }

  @Override
  public CompletableFuture<?> cleanUp(boolean cut) {
    if (!cleaning.getAndSet(true)) {
      hosts.stream()
          .filter(attached -> !tracking().contains(attached))
          .forEach(Attached::allowStop);
      allOf(
              Drain.each(
                  tracking(),
                  attached -> cleanup.run(attached.host().name(), () -> attached.stop(cut))),
              Drain.each(
                  belongings.participants(),
                  named -> cleanup.run(named.name(), () -> done(named.participant()::stop))))
          .thenRun(() -> hosts.forEach(Attached::stopTimer))
          .thenCompose(stopped -> belongings.resources().close(cleanup))
          .thenRun(() -> cleaned.complete(null));
    }
    return cleaned;
  }

  @Override
  public Status status(boolean withStacks) {
    long now = platform.nanoTime();
    Claim current = claim;
    List<InFlight> requests = requests();
    List<Step> steps = new ArrayList<>(holds.list());
    steps.addAll(awaited.list());
    Duration waited = Duration.ofNanos(current == null ? 0 : now - current.time);
    if (current != null) {
      current.hosts.forEach(
          attached ->
              attached
                  .otherWork(withStacks)
                  .forEach(work -> steps.add(new Step(work, waited, Steps.UNFINISHED))));
    }
    return new Status(
        phase,
        isReady(),
        current == null ? null : current.trigger,
        current == null || current.deadline == null ? null : Duration.ofNanos(nanosToDeadline()),
        requests.size(),
        Status.total(tracking().stream().map(attached -> attached.gate().counts()).toList()),
        Stragglers.oldest(requests, now, withStacks),
        steps,
        cleanup.list(),
        Status.totalEnded(tracking().stream().map(attached -> attached.gate().ended()).toList()));
  }

  @Override
  public CompletableFuture<?> callBack(Report result) {
    Consumer<Report> callback = options.get(Option.CALLBACK).orElse(null);
    return callback == null
        ? completedFuture(null)
        : cleanup.run(
            "the callback", Listed.UNLESS_DONE, () -> done(() -> callback.accept(result)));
  }

  @Override
  public void end(Report result, boolean exits, CompletableFuture<?> allEnded) {
    exiting = exits;
    if (!exits) {
      leave();
    }
    phase = Phase.EXITED;
    hosts.forEach(Attached::allowStop);
    // Stragglers that are left to finish keep their timer until the cleanup that follows them.
    if (cleaning.get()) {
      hosts.forEach(Attached::stopTimer);
    }
    allEnded.thenRun(() -> report.complete(result));
  }

  @Override
  public CompletableFuture<Boolean> ended() {
    return report.thenApply(result -> result.outcome() == Report.Outcome.CLEAN);
  }

  /** The hosts whose requests no other member tracks. */
  private List<Attached> tracking() {
    Claim current = claim;
    return current != null ? current.hosts : hosts.stream().filter(Attached::tracksAlone).toList();
  }

  private List<InFlight> requests() {
    List<InFlight> requests = new ArrayList<>();
    tracking().forEach(attached -> requests.addAll(attached.host().requests()));
    return requests;
  }

  private List<InFlight> requestsOn(Thread thread) {
    List<InFlight> requests = requests();
    tracking().forEach(attached -> requests.addAll(attached.host().exemptRequests()));
    requests.removeIf(request -> !thread.equals(request.thread()));
    return requests;
  }

  private static CompletableFuture<?> done(Work work) throws Exception {
    work.run();
    return completedFuture(null);
  }

  private interface Work {
    void run() throws Exception;
  }
}
