package io.gracefulexit.drain;

import io.gracefulexit.Phase;
import io.gracefulexit.delivery.Deliveries;
import io.gracefulexit.delivery.TcpTable;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.Host;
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
import java.util.stream.Stream;

/** A host's place in an instance, and the handshake when its container stops by its own road. */
final class Attached implements Attachment {
  private static final int TIMER_THREADS = 4;

  /** Its multiples fill the unit interval evenly, however many are asked for. */
  private static final double GOLDEN_RATIO = 0.6180339887498949;

  private final Host host;
  private final Instance instance;
  private final Options options;
  private final Platform platform;
  private final Log log;
  private final String id;
  private final Gate gate;
  private final Rejections rejections;
  private final Deliveries deliveries;
  private final ScheduledThreadPoolExecutor timer;
  private final AtomicLong closes = new AtomicLong();
  private final CompletableFuture<Void> mayStop = new CompletableFuture<>();
  private volatile Run run;
  private volatile boolean beganDrain;
  private volatile boolean stoppingAlone;
  private volatile boolean stopped;

  Attached(Host host, Instance instance, Run run, Options options, Platform platform, Log log) {
    this.host = host;
    this.instance = instance;
    this.run = run;
    this.options = options;
    this.platform = platform;
    this.log = log;
    this.id = Instance.newId(host);
    this.gate = new Gate(options, platform::nanoTime);
    this.rejections = new Rejections(options, this::warn);
    this.timer =
        new ScheduledThreadPoolExecutor(
            TIMER_THREADS, Attached::timerThread, new ThreadPoolExecutor.DiscardPolicy());
    this.deliveries =
        new Deliveries(
            new TcpTable(Path.of("/proc/self")), platform::nanoTime, this::after, this::warn);
    timer.setKeepAliveTime(10, TimeUnit.SECONDS);
    timer.allowCoreThreadTimeOut(true);
    timer.setRemoveOnCancelPolicy(true);
    timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  private static Thread timerThread(Runnable task) {
    Thread thread = new Thread(task, "graceful-exit timer");
    thread.setDaemon(true);
    return thread;
  }

  Host host() {
    return host;
  }

  Run run() {
    return run;
  }

  /** Its container stops, and the drain of this run is to wait for its requests. */
  void stopsIn(Run own) {
    run = own;
    stoppingAlone = true;
  }

  boolean tracksAlone() {
    return stoppingAlone || !host.isCovered();
  }

  boolean isStopping() {
    return mayStop.isDone() && !stopped;
  }

  void allowStop() {
    mayStop.complete(null);
  }

  /** Completes when the host's work is done, and its clients have their responses. */
  CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    deliveries.watch();
    return host.drain(listenersTold).thenCompose(workDone -> deliveries.awaitAll());
  }

  /**
   * @param afresh whether the outcome of the drain depends on the answer
   */
  List<String> otherWork(boolean afresh) {
    return Stream.concat(host.otherWork().stream(), deliveries.describe(afresh).stream()).toList();
  }

  /** The container is stopped even if the cut fails. */
  CompletableFuture<?> stop(boolean cut) {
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
    return options;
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
  public long nanosToDeadline() {
    return run.nanosToDeadline();
  }

  @Override
  public Reply probe() {
    return Reply.toProbe(gate.phase() == Phase.SERVING && run.isReady());
  }

  @Override
  public void warn(String message) {
    log.warn(Printable.of(message));
  }

  @Override
  public Future<?> after(Duration delay, Runnable task) {
    return timer.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  @Override
  public Duration nextCloseDelay() {
    double fraction = closes.getAndIncrement() * GOLDEN_RATIO % 1;
    return Duration.ofNanos((long) (fraction * options.nanos(Option.CLOSE_SPREAD)));
  }

  @Override
  public void stopping(String trigger, Stop kind) {
    if (!mayStop.isDone()) {
      if (instance.stop(
          this, new Trigger(trigger, 0, kind == Stop.CLOSED, kind == Stop.BEFORE_EXIT))) {
        beganDrain = true;
      }
      // Once cleanup has begun, the stop may go on without this thread's work being given up.
      if (run.phase().compareTo(Phase.CLEANING_UP) < 0) {
        run.abandon(Thread.currentThread());
      }
      platform.await(mayStop, Platform.FOREVER);
    }
  }

  @Override
  public void stopped() {
    stopped = true;
    timer.shutdown();
    // A resource or a participant may be stopping the container, or wait for the lock of its stop.
    if (platform.isOwnThread() && !host.unloadsItsInstance()) {
      return;
    }
    if (beganDrain) {
      platform.await(run.report(), Platform.FOREVER);
    } else if (run.hosts().stream().allMatch(attached -> attached.stopped)) {
      // Any other host may be the server that this one is stopping inside, so only the last waits.
      run.cleanUp(false);
      platform.await(run.cleanedUp(), Platform.FOREVER);
    }
  }

  @Override
  public void detach() {
    stopped = true;
    timer.shutdown();
    instance.detach(this);
  }
}
