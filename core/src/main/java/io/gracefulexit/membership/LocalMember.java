package io.gracefulexit.membership;

import static io.gracefulexit.execution.Steps.each;
import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Step;
import io.gracefulexit.application.FrameworkStop;
import io.gracefulexit.application.Holds;
import io.gracefulexit.application.Registrations;
import io.gracefulexit.background.Task;
import io.gracefulexit.background.TaskWait;
import io.gracefulexit.drain.LastDrain;
import io.gracefulexit.drain.Member;
import io.gracefulexit.drain.Status;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.execution.Steps.Listed;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.threads.KnownThreads;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Member} for an instance of this copy of the library, from one start to the end of its
 * drain. It passes each step of the drain on to its hosts and to what the application registered.
 */
final class LocalMember implements Member {
  /** Only {@link Membership} changes it, and only before a drain has claimed this member. */
  final List<HostAttachment> hosts = new CopyOnWriteArrayList<>();

  final Leader leader;
  final Holds holds;
  final Standby standby;
  final FrameworkStop framework;
  final Steps cleanup;
  final TaskWait tasks;
  final CompletableFuture<Report> report = new CompletableFuture<>();

  private final Membership membership;
  private final Options options;
  private final Platform platform;
  private final Registrations registrations;
  private final Steps awaited;
  private final AtomicBoolean cleaning = new AtomicBoolean();
  private final CompletableFuture<Void> gatesMoved = new CompletableFuture<>();
  private final CompletableFuture<Void> cleaned = new CompletableFuture<>();
  private volatile Phase phase = Phase.SERVING;
  private volatile @Nullable String parent;

  /** Set when a drain claims this member. Only its deadline changes after that. */
  private volatile @Nullable Claim claim;

  private volatile boolean exiting;
  private volatile boolean wasCut;
  private volatile CompletableFuture<?> hostsDelay = completedFuture(null);
  private volatile boolean listenerStuck;
  private volatile CompletableFuture<?> told = completedFuture(null);

  /** What this member knows of the drain that has claimed it, and the hosts that it had then. */
  private record Claim(
      String trigger,
      @Nullable Long deadline,
      Runnable force,
      List<HostAttachment> hosts,
      long time) {}

  LocalMember(
      Membership membership,
      Options options,
      @Nullable String parent,
      Registrations registrations) {
    this.membership = membership;
    this.options = options;
    this.platform = membership.process;
    this.parent = parent;
    this.registrations = registrations;
    this.leader = new Leader(membership, options, () -> membership.leave(this));
    this.standby = new Standby(membership, hosts);
    this.holds = new Holds(platform);
    this.framework = new FrameworkStop(platform);
    this.awaited = new Steps(platform);
    this.cleanup = new Steps(platform);
    this.tasks =
        new TaskWait(
            registrations.background(), options.get(Option.IGNORE_THREADS), platform, awaited);
  }

  Phase phase() {
    return phase;
  }

  boolean isClaimed() {
    return claim != null;
  }

  /** Whether the drain has ended without an exit, so that the instance may start again. */
  boolean isOver() {
    return phase == Phase.EXITED && !exiting;
  }

  Readiness readiness() {
    if (phase != Phase.SERVING || framework.isCalled()) {
      return Readiness.DRAINING;
    }
    if (standby.time() != null) {
      return Readiness.STANDBY;
    }
    return hosts.stream()
        .map(each -> each.host.readiness())
        .filter(each -> each != Readiness.READY)
        .findFirst()
        .orElse(Readiness.READY);
  }

  void moveInside(String outer) {
    parent = outer;
  }

  long nanosToDeadline() {
    Long deadline = claim == null ? null : claim.deadline;
    return deadline == null ? Platform.FOREVER : Math.max(0, deadline - platform.nanoTime());
  }

  /** Where each phase has its own time, tasks have had none if the requests used up theirs. */
  boolean hasGivenUpOnTasks() {
    return wasCut || tasks.gaveUp() || (nanosToDeadline() == 0 && options.phases().isEmpty());
  }

  /** Completes when the resources have closed, or the drain has given up on them. */
  CompletableFuture<?> cleanedUp() {
    return CompletableFuture.anyOf(cleaned, report);
  }

  @Override
  public @Nullable String parent() {
    return parent;
  }

  @Override
  public void lead() {
    leader.takeOver();
  }

  @Override
  public void succeed() {
    leader.takeOver();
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
    registrations.resources().recordIn(cleanup);
    return true;
  }

  @Override
  public CompletableFuture<?> standby(boolean on, String cause) {
    return isClaimed() ? completedFuture(null) : standby.set(on, cause);
  }

  @Override
  public void force() {
    if (claim != null) {
      claim.force.run();
    }
  }

  @Override
  public CompletableFuture<?> enter(Phase next) {
    for (HostAttachment each : tracking()) {
      // The ports close first. The gate makes busy clients connect anew, and one that did so just
      // as its port closed would be reset.
      if (next == Phase.DRAINING) {
        each.host.closePausedPorts();
      }
      each.gate().enter(next);
    }
    gatesMoved.complete(null);
    if (next == Phase.CLEANING_UP) {
      holds.refuseMore();
      listenerStuck = !told.isDone();
    }
    // The phase changes and the listeners are told in one step. Otherwise a restart could reset the
    // listeners in between, or a resource that is being added could miss the cleanup.
    told =
        membership.exclusively(
            () -> {
              phase = next;
              return registrations.listeners().tell(next);
            });
    if (next == Phase.DELAYING) {
      hostsDelay =
          each(
              tracking(),
              each -> awaited.run(each.host.name(), Listed.IF_FAILED, each.host::delay));
    }
    // A listener that hung until the deadline is not waited for again during cleanup.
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
  public CompletableFuture<?> announced() {
    return hostsDelay;
  }

  @Override
  public long lastTraffic() {
    long latest = claim == null ? platform.nanoTime() : claim.time;
    for (HostAttachment each : tracking()) {
      latest += Math.max(0, each.gate().lastTraffic() - latest);
    }
    return latest;
  }

  @Override
  public CompletableFuture<?> beginStop() {
    return framework.begin(registrations.framework().get(), awaited);
  }

  @Override
  public CompletableFuture<?> pauseAccepting() {
    return each(tracking(), each -> each.host.pauseAccepting());
  }

  /**
   * The framework's stop begins only here for a latecomer, or under a leader with release 1.0.0.
   */
  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return allOf(
        beginStop(),
        each(tracking(), host -> host.drain(listenersTold, awaited)),
        registrations.participants().drain(awaited));
  }

  /** A background task may still take a hold, and a holder may still start such a task. */
  @Override
  public CompletableFuture<?> releaseHolds() {
    return backgroundTasks()
        .thenCompose(none -> holds.awaitNone())
        .thenCompose(none -> backgroundTasks());
  }

  private CompletableFuture<Void> backgroundTasks() {
    return each(tracking(), each -> each.host.drainAdditions())
        .thenCompose(none -> allOf(tasks.awaitNone()));
  }

  @Override
  public CompletableFuture<List<Task>> putOffTasks() {
    return tasks.putOff();
  }

  @Override
  public KnownThreads knownThreads() {
    return registrations.background().threads.known();
  }

  @Override
  public void moveDeadline(long deadline) {
    Claim old = claim;
    if (old != null) {
      claim = new Claim(old.trigger, deadline, old.force, old.hosts, old.time);
    }
  }

  @Override
  public void abandon(Thread thread) {
    // At EXITED the thread runs the callback, which has done its work if it calls System.exit().
    // In any earlier phase the thread's step has been broken off, and so has failed.
    Throwable failure =
        phase == Phase.EXITED
            ? null
            : new IllegalStateException("It called System.exit() or stopped the server");
    awaited.abandon(thread, failure);
    cleanup.abandon(thread, failure);
    framework.abandon(thread, failure);
    registrations.listeners().abandon(thread);
    tracking().forEach(each -> each.host.abandonStart(thread));
    // The requests are abandoned only after the gates have left SERVING, because until then a gate
    // does not count the requests that finish.
    gatesMoved.thenRun(() -> requestsOn(thread).forEach(InFlight::abandon));
  }

  /**
   * The current thread is about to wait for the drain, so the drain must not wait for that thread.
   * Nothing need be given up once cleanup has begun, or for the framework's stop, which is meant to
   * wait.
   */
  void abandonWaitingCaller() {
    if (phase.compareTo(Phase.CLEANING_UP) < 0 && !framework.runsOn(Thread.currentThread())) {
      abandon(Thread.currentThread());
    }
  }

  @Override
  public CompletableFuture<?> cleanUp(boolean cut) {
    if (!cleaning.getAndSet(true)) {
      wasCut = cut;
      // Until now the tasks were watched, since cleanup follows work that is left to finish.
      tasks.stop();
      hosts.stream().filter(host -> !tracking().contains(host)).forEach(HostAttachment::allowStop);
      (framework.isCalled() ? stopThroughFramework(cut) : stopDirectly(cut))
          .thenRun(() -> hosts.forEach(HostAttachment::stopTimer))
          .thenCompose(stopped -> registrations.resources().close(cleanup))
          .thenRun(() -> cleaned.complete(null));
    }
    return cleaned;
  }

  private CompletableFuture<?> stopDirectly(boolean cut) {
    framework.release();
    return allOf(
        each(tracking(), host -> host.stop(cut, cleanup)),
        registrations.participants().stop(cleanup));
  }

  /** The participants stop first, because the framework closes what they use. */
  private CompletableFuture<?> stopThroughFramework(boolean cut) {
    return allOf(
            each(tracking(), host -> host.prepareToStop(cut, cleanup)),
            registrations.participants().stop(cleanup))
        .thenCompose(
            prepared -> {
              hosts.forEach(HostAttachment::allowStop);
              return framework.finish(cleanup);
            })
        .thenCompose(finished -> each(tracking(), host -> host.stop(false, cleanup)));
  }

  @Override
  public Status status(boolean thorough) {
    long now = platform.nanoTime();
    Claim current = claim;
    List<InFlight> requests = fromHosts(Host::requests);
    List<Step> steps = new ArrayList<>(holds.list());
    steps.addAll(awaited.list());
    if (current != null) {
      Duration waited = Duration.ofNanos(now - current.time);
      tasks.names().forEach(task -> steps.add(new Step(task, waited, Steps.UNFINISHED)));
      for (HostAttachment host : current.hosts) {
        host.otherWork(thorough)
            .forEach(work -> steps.add(new Step(work, waited, Steps.UNFINISHED)));
      }
    }
    Readiness readiness = readiness();
    Duration onStandby = standby.time();
    return new Status(
        phase,
        readiness == Readiness.READY,
        current == null ? null : current.trigger,
        current == null || current.deadline == null ? null : Duration.ofNanos(nanosToDeadline()),
        requests.size(),
        Status.total(tracking().stream().map(each -> each.gate().counts()).toList()),
        Stragglers.oldest(requests, now, thorough),
        steps,
        cleanup.list(),
        Status.totalEnded(tracking().stream().map(each -> each.gate().ended()).toList()),
        readiness.whyNot(),
        onStandby != null,
        onStandby);
  }

  @Override
  public CompletableFuture<?> callBack(Report result) {
    membership.lastDrain = LastDrain.of(result, Instant.now());
    Consumer<Report> callback = options.get(Option.CALLBACK).orElse(null);
    return allOf(
        membership.monitor.reported(),
        callback == null
            ? completedFuture(null)
            : cleanup.run("the callback", Listed.UNLESS_DONE, () -> callback.accept(result)));
  }

  @Override
  public void end(Report result, boolean exits, CompletableFuture<?> allEnded) {
    membership.lastDrain = LastDrain.of(result, Instant.now());
    exiting = exits;
    if (!exits) {
      membership.leave(this);
    }
    phase = Phase.EXITED;
    // Stragglers that are left to finish keep their framework and their timer until the cleanup
    // that follows them.
    if (!framework.isCalled() || cleaning.get() || result.outcome() != Report.Outcome.TIMED_OUT) {
      hosts.forEach(HostAttachment::allowStop);
      framework.release();
    }
    if (cleaning.get()) {
      hosts.forEach(HostAttachment::stopTimer);
    }
    allEnded.thenRun(() -> report.complete(result));
  }

  @Override
  public CompletableFuture<Boolean> ended() {
    return report.thenApply(result -> result.outcome() == Report.Outcome.CLEAN);
  }

  /** The requests that the thread is running, also those that the drain does not wait for. */
  List<InFlight> requestsOn(Thread thread) {
    return Stream.concat(
            fromHosts(Host::requests).stream(), fromHosts(Host::exemptRequests).stream())
        .filter(request -> thread.equals(request.thread()))
        .toList();
  }

  private List<InFlight> fromHosts(Function<Host, List<InFlight>> requests) {
    return tracking().stream().flatMap(each -> requests.apply(each.host).stream()).toList();
  }

  /** The hosts whose requests no other member tracks. */
  private List<HostAttachment> tracking() {
    return claim != null
        ? claim.hosts
        : hosts.stream().filter(HostAttachment::tracksRequests).toList();
  }
}
