package io.gracefulexit.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.Report;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.membership.FrameworkAttachment;
import io.gracefulexit.membership.FrameworkAttachment.Afterwards;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.spring.close.BeanDestruction;
import io.gracefulexit.spring.close.BeanStops;
import io.gracefulexit.spring.close.EarlyStops;
import io.gracefulexit.spring.close.Schedulers;
import io.gracefulexit.spring.close.SpringTimeouts;
import jakarta.servlet.ServletContext;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.context.event.SmartApplicationListener;

/**
 * Joins the close of one context to a drain. Either may begin the other. On both roads the close
 * runs up to the {@link ServerPhase}, waits there for the drain's cleanup, and then ends.
 */
final class ContextDrain implements SmartApplicationListener {
  /** Leaves a Batch job's last chunk 5 s of the 30 s that a pod gets by default. */
  private static final Duration BATCH_ON_KUBERNETES = Duration.ofSeconds(25);

  final ConfigurableApplicationContext context;
  final Instance instance;
  final ContextHost host;
  final FrameworkAttachment attachment;

  private final ContextWork work;
  private final boolean inDevelopment;
  private final CompletableFuture<Void> beansDestroyed = new CompletableFuture<>();
  private final CompletableFuture<Void> atServers = new CompletableFuture<>();
  private volatile boolean closesForExit;
  private volatile @Nullable Close close;

  /** What watches the close. */
  private record Close(Schedulers schedulers, BeanDestruction destruction) {}

  ContextDrain(ConfigurableApplicationContext context, Instance instance, ContextWork work) {
    this.context = context;
    this.instance = instance;
    this.work = work;
    this.inDevelopment = StarterOptions.isInDevelopment(context);
    this.host = new ContextHost(context, work);
    instance.background().follow(host::runner);
    ParticipantBeans.join(context, instance);
    this.attachment = instance.attachFramework("Spring", host, this::close);
    host.attachedAs(attachment);
    context.addApplicationListener(this);
    keepLoggingUntilTheReport();
  }

  /** The id of the nearest context above this one, or of the server that has this WAR, or null. */
  static @Nullable String parentId(ApplicationContext context) {
    return ancestors(context)
        .map(parent -> parent.attachment.host().id())
        .findFirst()
        .orElseGet(() -> isWar(context) ? InWar.serverId(context) : null);
  }

  /** Whether the application was deployed in a server that is not its own. */
  private static boolean isWar(ApplicationContext context) {
    return context.containsLocalBean("servletContext")
        && !context.containsLocalBean("webServerStartStop");
  }

  /** This class is loaded only where the Servlet API is. */
  private static final class InWar {
    static @Nullable String serverId(ApplicationContext context) {
      ServletContext servlets = context.getBean("servletContext", ServletContext.class);
      return servlets.getAttribute(Attachment.SERVER_ATTRIBUTE) instanceof String id ? id : null;
    }
  }

  static Stream<ContextDrain> ancestors(ApplicationContext context) {
    return Stream.iterate(context.getParent(), Objects::nonNull, ApplicationContext::getParent)
        .filter(parent -> parent instanceof ConfigurableApplicationContext live && live.isActive())
        .filter(parent -> parent.containsLocalBean(Installation.BEAN))
        .flatMap(parent -> parent.getBean(Installation.BEAN, Installation.class).drain.stream());
  }

  /** Spring Boot's hook runs the latest handler first, and stops the logging in an earlier one. */
  private void keepLoggingUntilTheReport() {
    Runnable awaitReport =
        () -> {
          if (attachment.isClaimed()) {
            attachment.report().join();
          }
        };
    SpringApplication.getShutdownHandlers().add(awaitReport);
    beansDestroyed
        .thenCompose(none -> attachment.isClaimed() ? attachment.report() : completedFuture(null))
        // This throws, harmlessly, if the hook is running already.
        .thenRun(() -> SpringApplication.getShutdownHandlers().remove(awaitReport));
  }

  @Override
  public boolean supportsEventType(Class<? extends ApplicationEvent> type) {
    return type == ContextRefreshedEvent.class || type == ContextClosedEvent.class;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public boolean supportsAsyncExecution() {
    return false;
  }

  boolean isClosing() {
    return host.closer() != null;
  }

  /** The drain calls this. If the application is closing the context already, it only waits. */
  private void close() {
    Thread.currentThread().setContextClassLoader(context.getClassLoader());
    host.refuseTraffic();
    host.awaitRefresh();
    // Spring Boot closes the parent first, and the parent's event closes its children.
    drainingAncestors().forEach(parent -> parent.atServers.join());
    if (!context.isClosed()) {
      context.close();
    }
    if (context.isClosed()) {
      beansDestroyed.join();
    }
  }

  /**
   * Closes the context for {@code SpringApplication.exit()}, and returns the drain's exit code. The
   * report is awaited only after the close, so that a main loop can see the close and end.
   */
  int closeForExit() {
    if (!isClosing()) {
      closesForExit = true;
      context.close();
      if (attachment.isClaimed()) {
        attachment.awaitReport();
      }
    }
    return attachment.report().thenApply(Report::exitCode).getNow(0);
  }

  @Override
  public void onApplicationEvent(ApplicationEvent event) {
    if (!context.equals(event.getSource())) {
      return;
    }
    ConfigurableListableBeanFactory beans = context.getBeanFactory();
    if (event instanceof ContextClosedEvent closed) {
      // An application may publish the event by itself, and go on.
      if (context.isClosed() && !isClosing()) {
        host.closesOn(Thread.currentThread());
        awaitTheDelay();
        watch(beans, closed);
      }
    } else if (!beans.containsSingleton("gracefulExitCode")) {
      beans.registerSingleton("gracefulExitCode", new DrainExitCode(this));
      work.executors.followStomp();
      instance.background().threads.applicationStarted(Set.of());
    }
  }

  /** Spring's event does not say who closes the context, and so whether an exit is meant. */
  private void awaitTheDelay() {
    Thread thread = Thread.currentThread();
    String trigger =
        Stacks.isInside(thread, SpringApplication.class.getName(), "exit")
            ? "SpringApplication.exit()"
            : "ApplicationContext.close()";
    if (Stacks.isInside(thread, ".ShutdownEndpoint", "performShutdown")) {
      attachment.stopping(
          "the shutdown endpoint", isWar(context) ? Afterwards.UNKNOWN : Afterwards.EXIT);
    } else if (inDevelopment && !attachment.isClaimed()) {
      work.leaveToSpring();
      attachment.stopping(trigger, Afterwards.RESTART);
    } else {
      attachment.stopping(trigger, closesForExit ? Afterwards.CALLERS_EXIT : Afterwards.UNKNOWN);
    }
  }

  /** An exception from a listener would keep the event from the application's own listeners. */
  private void watch(ConfigurableListableBeanFactory beans, ContextClosedEvent event) {
    Attachment drain = attachment.host();
    try {
      work.findBeans();
      if (!instance.options().isSet(Option.PERFORM_LAST_REQUEST)) {
        EarlyStops.find(beans, ServerPhase.PHASE).ifPresent(attachment::refuseLastRequests);
      }
      if (StarterOptions.hasDefaultGracePeriod(instance.options(), context.getEnvironment())
          && SpringTimeouts.ofExecutors(beans).isZero()) {
        long since = drain.gate().isClosing() ? drain.nanoTime() - drain.gate().triggered() : 0;
        drain.after(BATCH_ON_KUBERNETES.minusNanos(since), host::stopBatchJobs);
      }
      Schedulers schedulers =
          new Schedulers(beans, event, work.executors.configuredScheduler(), drain::warn);
      work.afterRequests(schedulers::look);
      new BeanStops(attachment, schedulers, bean -> hasHadItsTime(bean, schedulers))
          .watch(beans, ServerPhase.class);
      close = new Close(schedulers, new BeanDestruction(context, attachment));
    } catch (RuntimeException | LinkageError e) {
      drain.warn("A bean that fails to close may be missing from the report. The cause: " + e);
    }
  }

  /** An executor that was idle while the drain waited for others still gets Spring's own wait. */
  private boolean hasHadItsTime(Object bean, Schedulers schedulers) {
    boolean usedItsTime =
        schedulers.wasNeverIdle(bean) || instance.options().isSet(Option.SUICIDE_TIMEOUT);
    return Schedulers.closesAtTheEvent(bean)
        && ((usedItsTime && attachment.hasGivenUpOnTasks()) || work.runsTheClose(bean));
  }

  /** The close has reached the web server, whose wait for requests the drain does in its place. */
  void holdUntilCleanup() {
    // A parent's close goes on only after that of its children.
    drainingAncestors().forEach(ContextDrain::reachedServers);
    reachedServers();
    attachment.awaitCleanup();
    work.executors.stopFinding();
    Close watching = close;
    if (watching != null) {
      watching.schedulers.tellAll();
      watching.destruction.nameThoseThatHang(context.getBeanFactory(), LastBean.class);
    }
  }

  private void reachedServers() {
    attachment.reachedServers();
    atServers.complete(null);
  }

  private Stream<ContextDrain> drainingAncestors() {
    return ancestors(context).filter(parent -> parent.attachment.isClaimed());
  }

  void beansAreDestroyed() {
    Close watching = close;
    if (watching != null) {
      watching.destruction.close();
    }
    if (!isClosing()) {
      // Spring destroys its beans with no event only after a refresh that has failed.
      host.startFailed();
      if (!attachment.isClaimed()) {
        attachment.host().detach();
      }
    }
    atServers.complete(null);
    beansDestroyed.complete(null);
    // A parent that is draining may be waiting for this close to return.
    if (isClosing() && !closesForExit && drainingAncestors().findAny().isEmpty()) {
      attachment.awaitReport();
    }
  }
}
