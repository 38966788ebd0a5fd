package io.gracefulexit.membership;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.delivery.TcpTable;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.DaemonThreads;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.host.Rejections;
import io.gracefulexit.host.Reply;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.resources.Stop;
import io.gracefulexit.text.Printable;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Connects one host to its member. When the container stops by itself, {@link #stopping} asks for a
 * drain and holds the container's thread until that drain's cleanup lets it go on.
 */
final class HostAttachment implements Attachment {
  private static final int TIMER_THREADS = 4;

  /** A standby has no deadline, and its WebSockets must close all the same. */
  private static final long LONGEST_REPLY = TimeUnit.MINUTES.toNanos(2);

  /**
   * Spreads the closes of streams and WebSockets over {@code closeSpread}, although their number is
   * not known ahead. The n-th close comes at the fractional part of n times this ratio, and those
   * fractions lie evenly between 0 and 1 for any number of closes.
   */
  private static final double GOLDEN_RATIO = 0.6180339887498949;

  final Host host;

  /** The member that this host belongs to. Only {@link #stopsAs} changes it. */
  volatile LocalMember member;

  private final Membership membership;
  private final Platform platform;
  private final String id;
  private final Gate gate;
  private final Rejections rejections;
  private final Deliveries deliveries;
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(
          TIMER_THREADS, DaemonThreads.named("timer"), new ThreadPoolExecutor.DiscardPolicy());
  private final AtomicLong closes = new AtomicLong();
  private final CompletableFuture<Void> mayStop = new CompletableFuture<>();

  /** Made at the first debug line, so that a level which is set while the server runs counts. */
  private volatile @Nullable Consumer<Supplier<String>> debugLog;

  private volatile boolean beganDrain;
  private volatile boolean stoppingAlone;
  private volatile boolean stopped;

  HostAttachment(Host host, Membership membership) {
    this.host = host;
    this.membership = membership;
    this.member = membership.current();
    this.platform = membership.process;
    this.id = Membership.newId(host);
    this.gate = new Gate(membership.options, platform::nanoTime);
    this.rejections = new Rejections(membership.options, this::warn);
    this.deliveries = newDeliveries();
    timer.setKeepAliveTime(10, TimeUnit.SECONDS);
    timer.allowCoreThreadTimeOut(true);
    timer.setRemoveOnCancelPolicy(true);
    timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  /** The container is stopping by itself, and this member's drain is to wait for its requests. */
  void stopsAs(LocalMember stopping) {
    member = stopping;
    stoppingAlone = true;
  }

  /**
   * Whether the drain asks this host about its requests. It does not ask a filter whose server
   * tracks the same requests, unless the filter's application stops while the server goes on.
   */
  boolean tracksRequests() {
    return stoppingAlone || !host.isCovered();
  }

  boolean isStopping() {
    return mayStop.isDone() && !stopped;
  }

  void allowStop() {
    mayStop.complete(null);
  }

  /** Completes when the host's work is done, and its clients have their responses. */
  CompletableFuture<?> drain(CompletableFuture<?> listenersTold, Steps awaited) {
    return awaited.runAsync(
        host.name(),
        Steps.Listed.IF_FAILED,
        () -> {
          deliveries.watch();
          return host.drain(listenersTold).thenCompose(workDone -> deliveries.awaitAll());
        });
  }

  /**
   * @param afresh whether the outcome of the drain depends on the answer
   */
  List<String> otherWork(boolean afresh) {
    return Stream.concat(host.otherWork().stream(), deliveries.describe(afresh).stream()).toList();
  }

  /** Does what must come before the container's stop, which a framework is about to make. */
  CompletableFuture<?> prepareToStop(boolean cut, Steps cleanup) {
    return cleanup.run(
        host.name(),
        Steps.Listed.UNLESS_DONE,
        () -> {
          if (cut) {
            host.cut();
          }
          host.beforeStop();
        });
  }

  CompletableFuture<?> stop(boolean cut, Steps cleanup) {
    return cleanup.runAsync(host.name(), Steps.Listed.ALWAYS, () -> stop(cut));
  }

  /** The container is stopped even if cutting its connections fails. */
  private CompletableFuture<?> stop(boolean cut) {
    CompletableFuture<?> cutDone =
        cut
            ? CompletableFuture.runAsync(host::cut, Runnable::run)
            : CompletableFuture.completedFuture(null);
    allowStop();
    return CompletableFuture.allOf(cutDone, host.stop());
  }

  void stopTimer() {
    timer.shutdown();
  }

  @Override
  public String id() {
    return id;
  }

  @Override
  public Options options() {
    return membership.options;
  }

  @Override
  public Gate gate() {
    return gate;
  }

  @Override
  public Rejections rejections() {
    return rejections;
  }

  @Override
  public Deliveries deliveries() {
    return deliveries;
  }

  @Override
  public Deliveries newDeliveries() {
    TcpTable table = new TcpTable(Path.of("/proc/self"));
    return new Deliveries(table, platform::nanoTime, this::after, this::warn);
  }

  @Override
  public List<InFlight> requests() {
    return host.requests();
  }

  @Override
  public long nanosToDeadline() {
    return member.nanosToDeadline();
  }

  @Override
  public Reply probe() {
    return Reply.toProbe((gate.isClosing() ? Readiness.DRAINING : member.readiness()).whyNot());
  }

  @Override
  public void warn(String message) {
    membership.log.warn(Printable.ofMessage(message));
  }

  @Override
  public void debug(Supplier<String> message) {
    Consumer<Supplier<String>> log = debugLog;
    if (log == null) {
      Consumer<String> lines = membership.log.debug(host::debugLog).orElse(null);
      log = lines == null ? dropped -> {} : line -> lines.accept(Printable.of(line.get()));
      debugLog = log;
    }
    log.accept(message);
  }

  @Override
  public long nanoTime() {
    return platform.nanoTime();
  }

  @Override
  public Future<?> after(Duration delay, Runnable task) {
    try {
      return timer.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
    } catch (OutOfMemoryError atTheLimitOfThreads) {
      // The task is in the queue, and can't be cancelled. The timer makes do with one thread, and
      // leaves the rest to the drain's steps.
      timer.setCorePoolSize(1);
      timer.setMaximumPoolSize(1);
      return new CompletableFuture<Void>();
    }
  }

  @Override
  public BackgroundWork background() {
    return membership.registrations.background();
  }

  @Override
  public boolean awaitsReplies(Runnable then) {
    return background().replies.whenSent(Math.min(LONGEST_REPLY, nanosToDeadline() * 3 / 4), then);
  }

  @Override
  public void fedStream(long thread) {
    background().threads.fedStream(thread);
  }

  @Override
  public boolean isApplicationWorking() {
    return member.tasks.isAnyoneWorking();
  }

  @Override
  public Duration nextCloseDelay() {
    double fraction = closes.getAndIncrement() * GOLDEN_RATIO % 1;
    return Duration.ofNanos((long) (fraction * options().nanos(Option.CLOSE_SPREAD)));
  }

  @Override
  public void stopping(String trigger, Stop kind) {
    if (!mayStop.isDone()) {
      Trigger stop = new Trigger(trigger, 0, kind == Stop.CLOSED, kind == Stop.BEFORE_EXIT);
      if (membership.drainForStop(this, stop)) {
        beganDrain = true;
      }
      member.abandonWaitingCaller();
      platform.await(mayStop, Platform.FOREVER);
    }
  }

  @Override
  public void stopped() {
    stopped = true;
    stopTimer();
    // A thread of the drain must not wait here: a resource or a participant may be the one that is
    // stopping the container, or may be waiting for the container's lock.
    if (platform.isOwnThread() && !host.unloadsItsInstance()) {
      return;
    }
    if (beganDrain) {
      awaitReport();
    } else if (member.hosts.stream().allMatch(other -> other.stopped)) {
      // Only the last host to stop waits for the resources. An earlier host may be stopping inside
      // another host's stop, which has to end before the resources can close.
      member.cleanUp(false);
      platform.awaitUnlessInTheWay(member.cleanedUp());
      if (host.unloadsItsInstance()) {
        membership.log.undeployed();
      }
    }
  }

  @Override
  public void awaitReport() {
    platform.awaitUnlessInTheWay(member.report);
  }

  @Override
  public void detach() {
    stopped = true;
    stopTimer();
    membership.detach(this);
  }
}
