package io.gracefulexit.spring;

import io.gracefulexit.background.Task;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.membership.FrameworkAttachment;
import io.gracefulexit.spring.work.Beans;
import io.gracefulexit.threads.LiveThreads;
import io.gracefulexit.threads.Look;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.ApplicationAvailabilityBean;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.context.event.ApplicationFailedEvent;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.SmartApplicationListener;

/** A Spring context as the drain sees it: its readiness, its start and its listeners. */
final class ContextHost implements Host {
  private static final Log LOG = LogFactory.getLog("io.gracefulexit");
  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);

  private final ConfigurableApplicationContext context;
  private final ContextWork work;
  private final Thread starter = Thread.currentThread();
  private final long began = System.nanoTime();
  private final long patience;

  /** This is a future because a drain can begin before the attachment has been returned. */
  private final CompletableFuture<FrameworkAttachment> attachment = new CompletableFuture<>();

  private volatile boolean accepting;
  private volatile boolean hasAccepted;
  private volatile boolean refusing;
  private volatile boolean runnersEnded;
  private volatile @Nullable Thread closer;
  private volatile boolean startOver;
  private volatile boolean startFailed;

  ContextHost(ConfigurableApplicationContext context, ContextWork work) {
    this.context = context;
    this.work = work;
    this.patience = StarterOptions.phaseTimeout(context.getEnvironment()).toNanos();
    context.addApplicationListener(new Events());
  }

  void attachedAs(FrameworkAttachment attached) {
    attachment.complete(attached);
  }

  @Override
  public String name() {
    return "Spring's context";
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
  public Readiness readiness() {
    return accepting ? Readiness.READY : hasAccepted ? Readiness.REFUSING : Readiness.STARTING;
  }

  @Override
  public void delay() {
    refuseTraffic();
    if (!isRefreshing()) {
      ServiceRegistries.leave(context.getBeanFactory());
    }
  }

  /**
   * Makes Spring Boot's readiness probe fail. Spring Boot publishes that change as the context
   * closes, so only the bean that holds the state is told here, and no listener hears it twice.
   */
  void refuseTraffic() {
    refusing = true;
    if (accepting) {
      accepting = false;
      var refusal = new AvailabilityChangeEvent<>(context, ReadinessState.REFUSING_TRAFFIC);
      for (var state :
          Beans.existing(context.getBeanFactory(), ApplicationAvailability.class).values()) {
        if (state instanceof ApplicationAvailabilityBean boots) {
          boots.onApplicationEvent(refusal);
        } else {
          context.publishEvent(refusal);
        }
      }
    }
  }

  /** Spring would interrupt a thread that is still creating beans when the context is closed. */
  void awaitRefresh() {
    until(() -> !isRefreshing()).join();
  }

  private boolean isRefreshing() {
    return !startOver && Stacks.isInside(starter, "ApplicationContext", "refresh");
  }

  boolean startedOnThisThread() {
    return starter.equals(Thread.currentThread());
  }

  /** A context that no {@code SpringApplication} runs has no event for the end of its start. */
  boolean isStarting() {
    return !startOver && Stacks.isInside(starter, SpringApplication.class.getName(), "run");
  }

  void startFailed() {
    startFailed = true;
    startOver = true;
  }

  /** A runner that is older than a shutdown phase is left to the last look, as a main loop is. */
  List<Task> runner(Look look) {
    return System.nanoTime() - began < patience
            && isStarting()
            && look.isBusy(LiveThreads.of(starter))
        ? List.of(new Task("the application's start", starter.getId()))
        : List.of();
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return CompletableFuture.completedFuture(null);
  }

  @Override
  public CompletableFuture<?> drainAdditions() {
    work.requestsHaveEnded();
    return CompletableFuture.completedFuture(null);
  }

  /** Spring has no event for any of these conditions, so they are looked at until they hold. */
  private CompletableFuture<?> until(BooleanSupplier condition) {
    CompletableFuture<Void> met = new CompletableFuture<>();
    attachment.thenAccept(attached -> look(attached.host(), condition, met));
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
    work.awaitsDrain(thread);
  }

  @Override
  public List<InFlight> requests() {
    return List.of();
  }

  void closesOn(Thread thread) {
    closer = thread;
  }

  /** The thread that closes the context, or null if its close has not begun. */
  @Nullable Thread closer() {
    return closer;
  }

  /** Spring does not say which listener it is calling, so the closing thread's stack is read. */
  @Override
  public List<String> otherWork() {
    if (isRefreshing()) {
      return List.of("the application's start");
    }
    String listener = null;
    for (StackTraceElement frame :
        closer == null ? new StackTraceElement[0] : closer.getStackTrace()) {
      if (frame.getClassName().startsWith("io.gracefulexit.membership.")) {
        return List.of();
      } else if (frame.getMethodName().equals("invokeListener") && listener != null) {
        return List.of("listener " + listener);
      } else if (!frame
          .getClassName()
          .matches("(java|jdk|org\\.springframework)\\..*|.*\\$\\$.*")) {
        listener = frame.getClassName() + "." + frame.getMethodName() + "()";
      }
    }
    return List.of();
  }

  @Override
  public void cut() {}

  /** A job needs its beans until it has saved the point at which it can be restarted. */
  @Override
  public void beforeStop() {
    long end = System.nanoTime() + patience;
    until(
            () -> {
              stopBatchJobs();
              return work.batch.haveStopped() || System.nanoTime() - end > 0;
            })
        .join();
    for (String job : work.batch.incomplete()) {
      attachment
          .join()
          .beginStep(job)
          .end(
              new IllegalStateException(
                  "It was told to stop before its end, and can be restarted"));
    }
  }

  void stopBatchJobs() {
    work.batch.stop(job -> attachment.join().host().warn(job + " is told to stop after its chunk"));
  }

  @Override
  public CompletableFuture<?> stop() {
    return startFailed
        ? CompletableFuture.failedFuture(
            new IllegalStateException("The application failed to start"))
        : CompletableFuture.completedFuture(null);
  }

  private void changed(ReadinessState readiness) {
    accepting = readiness == ReadinessState.ACCEPTING_TRAFFIC;
    if (accepting) {
      hasAccepted = true;
    }
    Attachment drain = attachment.join().host();
    if (accepting && runnersEnded && !startOver) {
      startOver = true;
      drain.background().threads.applicationStarted(Set.of());
    }
    // Spring Boot declares itself ready after its runners, even in a drain. Its bean hears of that
    // after this listener.
    if (accepting && refusing) {
      drain.after(LOOK_AGAIN, this::refuseTraffic);
    }
  }

  private final class Events implements SmartApplicationListener {
    @Override
    public boolean supportsEventType(Class<? extends ApplicationEvent> type) {
      return type == AvailabilityChangeEvent.class
          || type == ApplicationReadyEvent.class
          || type == ApplicationFailedEvent.class;
    }

    @Override
    public boolean supportsAsyncExecution() {
      return false;
    }

    @Override
    public void onApplicationEvent(ApplicationEvent event) {
      if (event instanceof AvailabilityChangeEvent<?> change
          && change.getState() instanceof ReadinessState readiness) {
        // A child context's events reach this listener too.
        if (!(change.getSource() instanceof ApplicationContext source) || source.equals(context)) {
          changed(readiness);
        }
      } else if (event instanceof ApplicationReadyEvent ready
          && context.equals(ready.getApplicationContext())) {
        runnersEnded = true;
      } else if (event instanceof ApplicationFailedEvent failure
          && context.equals(failure.getApplicationContext())) {
        startFailed();
      }
    }
  }
}
