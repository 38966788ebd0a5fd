package io.gracefulexit.spring;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.context.event.ApplicationFailedEvent;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.SmartApplicationListener;

/** A Spring context as the drain sees it: its readiness, its start and its background tasks. */
final class ContextHost implements Host {
  private static final Log LOG = LogFactory.getLog("io.gracefulexit");
  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);

  private final ConfigurableApplicationContext context;
  private final BackgroundTasks tasks;
  private final Thread starter = Thread.currentThread();
  private final long began = System.nanoTime();
  private final long patience;

  /** This is a future because a drain can begin before the attachment has been returned. */
  private final CompletableFuture<Attachment> attachment = new CompletableFuture<>();

  private volatile boolean accepting;
  private volatile boolean tasksFinished;
  private volatile boolean startOver;
  private volatile boolean startFailed;

  ContextHost(ConfigurableApplicationContext context, BackgroundTasks tasks) {
    this.context = context;
    this.tasks = tasks;
    this.patience =
        StarterOptions.phaseTimeout(context.getEnvironment())
            .orElse(StarterOptions.DEFAULT_PHASE_TIMEOUT)
            .toNanos();
    context.addApplicationListener(new Events());
  }

  void attachedAs(Attachment attached) {
    attachment.complete(attached);
  }

  @Override
  public String name() {
    return "Spring's runners and tasks";
  }

  @Override
  public BiConsumer<Level, String> log() {
    return (level, line) -> {
      if (level == Level.INFO) {
        LOG.info(line);
      } else {
        LOG.warn(line);
      }
    };
  }

  @Override
  public boolean isStarted() {
    return accepting;
  }

  @Override
  public void delay() {
    refuseTraffic();
  }

  void refuseTraffic() {
    if (accepting) {
      AvailabilityChangeEvent.publish(context, ReadinessState.REFUSING_TRAFFIC);
    }
  }

  /** Spring would interrupt a thread that is still creating beans when the context is closed. */
  void awaitRefresh() {
    until(() -> !isRefreshing()).join();
  }

  private boolean isRefreshing() {
    return !startOver && Stacks.isInside(starter, "ApplicationContext", "refresh");
  }

  private boolean isRunningRunners() {
    return !startOver && Stacks.isInside(starter, SpringApplication.class.getName(), "run");
  }

  void startFailed() {
    startFailed = true;
    startOver = true;
  }

  /**
   * A runner that is older than a shutdown phase may be the application's main loop, which ends
   * only when the context closes. Spring Boot declares itself ready after its runners, even in a
   * drain.
   */
  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return until(
        () -> {
          boolean waiting = isRunningRunners() && System.nanoTime() - began < patience;
          refuseTraffic();
          return !waiting;
        });
  }

  @Override
  public CompletableFuture<?> backgroundTasks() {
    tasksFinished = false;
    return until(() -> tasks.describe().isEmpty()).thenRun(() -> tasksFinished = true);
  }

  /** Spring has no event for any of these conditions, so they are looked at until they hold. */
  private CompletableFuture<?> until(BooleanSupplier condition) {
    CompletableFuture<Void> met = new CompletableFuture<>();
    attachment.thenAccept(attached -> look(attached, condition, met));
    return met;
  }

  private static void look(
      Attachment timer, BooleanSupplier condition, CompletableFuture<Void> met) {
    try {
      if (condition.getAsBoolean()) {
        met.complete(null);
      } else {
        timer.after(LOOK_AGAIN, () -> look(timer, condition, met));
      }
    } catch (RuntimeException e) {
      met.completeExceptionally(e);
    }
  }

  @Override
  public void abandonStart(Thread thread) {
    if (thread.equals(starter)) {
      startOver = true;
    }
    tasks.abandon(thread);
  }

  @Override
  public List<InFlight> requests() {
    return List.of();
  }

  @Override
  public List<String> otherWork() {
    List<String> work = new ArrayList<>(tasks.describe());
    if (isRunningRunners()) {
      work.add("the application's start");
    }
    return work;
  }

  @Override
  public void cut() {}

  @Override
  public void beforeStop() {
    tasks.giveUp(tasksFinished);
  }

  /** The context has closed by now. A main loop or a worker's loop gets a moment to notice that. */
  @Override
  public CompletableFuture<?> stop() {
    long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(1);
    return until(() -> stillRunning().isEmpty() || System.nanoTime() - end > 0)
        .thenRun(
            () -> {
              List<String> left = stillRunning();
              if (!left.isEmpty()) {
                throw new IllegalStateException(
                    "Still running after the close: " + String.join(", ", left));
              } else if (startFailed) {
                throw new IllegalStateException("The application failed to start");
              }
            });
  }

  private List<String> stillRunning() {
    List<String> left = new ArrayList<>(tasks.describeJdkPools());
    if (isRunningRunners()) {
      left.add("the application's start or runner");
    }
    return left;
  }

  private final class Events implements SmartApplicationListener {
    @Override
    public boolean supportsEventType(Class<? extends ApplicationEvent> type) {
      return type == AvailabilityChangeEvent.class || type == ApplicationFailedEvent.class;
    }

    @Override
    public boolean supportsAsyncExecution() {
      return false;
    }

    @Override
    public void onApplicationEvent(ApplicationEvent event) {
      if (event instanceof AvailabilityChangeEvent<?> change
          && change.getState() instanceof ReadinessState readiness) {
        accepting = readiness == ReadinessState.ACCEPTING_TRAFFIC;
      } else if (event instanceof ApplicationFailedEvent failure
          && context.equals(failure.getApplicationContext())) {
        startFailed();
      }
    }
  }
}
