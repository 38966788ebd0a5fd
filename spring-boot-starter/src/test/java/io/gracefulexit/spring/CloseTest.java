package io.gracefulexit.spring;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Participant;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.micrometer.core.instrument.binder.jvm.ExecutorServiceMetrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import jakarta.annotation.PreDestroy;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import javax.management.ObjectName;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.quartz.Job;
import org.quartz.JobBuilder;
import org.quartz.JobExecutionContext;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.TriggerBuilder;
import org.quartz.impl.StdSchedulerFactory;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.core.task.TaskExecutor;
import org.springframework.core.task.VirtualThreadTaskExecutor;
import org.springframework.core.task.support.TaskExecutorAdapter;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.annotation.Async;
import org.springframework.scheduling.annotation.AsyncConfigurer;
import org.springframework.scheduling.annotation.EnableAsync;
import org.springframework.scheduling.annotation.EnableScheduling;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.scheduling.annotation.SchedulingConfigurer;
import org.springframework.scheduling.concurrent.SimpleAsyncTaskScheduler;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;
import org.springframework.scheduling.config.ScheduledTaskRegistrar;
import org.springframework.scheduling.support.PeriodicTrigger;

/** What the close of a context waits for, and what its report says. */
class CloseTest extends Contexts {
  private static final RuntimeException BROKEN = new IllegalStateException("Asked to throw");

  @AutoClose("shutdown")
  private final ExecutorService main = java.util.concurrent.Executors.newSingleThreadExecutor();

  /** The starter knows a test by the stack that starts the context, so this uses another thread. */
  private ConfigurableApplicationContext start(
      SpringApplicationBuilder application, String... properties) {
    application.properties("graceful-exit.exit-process=false", "graceful-exit.signals=none");
    return CompletableFuture.supplyAsync(() -> run(application, properties), main).join();
  }

  static class Pool {
    @PreDestroy
    void close() {
      EVENTS.add("destroyed");
    }
  }

  static class BrokenBeans {
    @Bean
    Object annotated() {
      return new Object() {
        @PreDestroy
        void end() {
          throw BROKEN;
        }
      };
    }

    @Bean
    DisposableBean disposable() {
      return () -> {
        throw BROKEN;
      };
    }

    @Bean
    AutoCloseable closeable() {
      return () -> {
        throw BROKEN;
      };
    }

    @Bean(destroyMethod = "run")
    Runnable custom() {
      return () -> {
        throw BROKEN;
      };
    }

    @Bean
    SmartLifecycle lifecycle() {
      return new SmartLifecycle() {
        @Override
        public void start() {}

        @Override
        public void stop() {
          throw BROKEN;
        }

        @Override
        public boolean isRunning() {
          return true;
        }
      };
    }
  }

  @EnableAsync
  static class Executors implements AsyncConfigurer {
    @Bean
    ThreadPoolTaskExecutor pool() {
      return new ThreadPoolTaskExecutor();
    }

    @Bean
    SimpleAsyncTaskExecutor simple() {
      return new SimpleAsyncTaskExecutor();
    }

    @Override
    public Executor getAsyncExecutor() {
      return task -> new Thread(task).start();
    }

    @Bean
    AsyncMethod annotated() {
      return new AsyncMethod();
    }
  }

  static class OtherExecutors {
    @Bean(destroyMethod = "shutdownNow")
    ExecutorService measured() {
      return ExecutorServiceMetrics.monitor(
          new SimpleMeterRegistry(), java.util.concurrent.Executors.newFixedThreadPool(2), "jobs");
    }

    @Bean
    TaskExecutorAdapter adapter() {
      return new TaskExecutorAdapter(java.util.concurrent.Executors.newSingleThreadExecutor());
    }

    @Bean
    TaskExecutor virtual() {
      return Runtime.version().feature() >= 21
          ? new VirtualThreadTaskExecutor("virtual-")
          : new SimpleAsyncTaskExecutor("virtual-");
    }
  }

  static class AsyncMethod {
    @Async
    public void run(Runnable task) {
      task.run();
    }
  }

  static class Server {
    @Bean
    Participant grpc() {
      return new Participant() {
        @Override
        public CompletionStage<?> drain() {
          EVENTS.add("drained");
          return CompletableFuture.completedFuture(null);
        }

        @Override
        public void stop() {
          EVENTS.add("stopped");
        }
      };
    }
  }

  static class FailsToStart implements InitializingBean {
    @Override
    public void afterPropertiesSet() {
      throw BROKEN;
    }
  }

  private static Executor executor(ConfigurableApplicationContext context, String name) {
    return context.getBean(name) instanceof AsyncMethod method
        ? method::run
        : context.getBean(name, Executor.class);
  }

  private static List<String> failed(List<Report.Step> steps) {
    return steps.stream().filter(step -> step.failure() != null).map(Report.Step::name).toList();
  }

  @Test
  void everyBeanThatThrowsIsNamedAndTheOthersStillClose() {
    int code = SpringApplication.exit(start(application(Pool.class, BrokenBeans.class)));

    assertThat(code, is(1));
    assertThat(EVENTS, contains("destroyed"));
    assertThat(
        failed(REPORTS.get(0).cleanup()),
        containsInAnyOrder(
            "bean annotated",
            "bean disposable",
            "bean closeable",
            "bean custom",
            "the stop of bean lifecycle"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"pool", "simple", "annotated", "measured", "adapter", "virtual"})
  void tasksAndTheTasksThatTheyStartFinishBeforeBeansAreDestroyed(String name) {
    ConfigurableApplicationContext context =
        start(application(Executors.class, OtherExecutors.class, Pool.class));
    Executor executor = executor(context, name);
    executor.execute(
        () -> {
          pause(300);
          executor.execute(
              () -> {
                pause(300);
                EVENTS.add("task ended");
              });
        });

    context.close();

    assertThat(EVENTS, contains("task ended", "destroyed"));
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @ParameterizedTest
  @CsvSource({"pool,a task of pool", "simple,a task of simple", "annotated,@Async annotated.run()"})
  void stuckTaskIsNamedAndIsNotWaitedForAgain(String name, String named) {
    ConfigurableApplicationContext context =
        start(
            application(Executors.class, Pool.class),
            "graceful-exit.suicide-timeout=500ms",
            "spring.lifecycle.timeout-per-shutdown-phase=10m");
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    executor(context, name).execute(mayEnd::join);

    context.close();

    mayEnd.complete(null);
    assertThat(EVENTS, contains("destroyed"));
    assertThat(failed(REPORTS.get(0).awaited()), contains(named));
    assertThat(REPORTS.get(0).exitCode(), is(1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"pool", "simple", "annotated"})
  void taskMayCloseItsOwnContext(String name) {
    ConfigurableApplicationContext context =
        start(
            application(Executors.class, Pool.class),
            "spring.lifecycle.timeout-per-shutdown-phase=10m");

    executor(context, name).execute(context::close);

    await().until(() -> !context.isActive());
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void drainClosesTheContextAfterItsParticipants() throws Exception {
    ConfigurableApplicationContext context = start(application(Server.class, Pool.class));

    Report report = context.getBean(GracefulExit.class).drain().get();

    assertThat(EVENTS, contains("drained", "stopped", "destroyed"));
    assertThat(report.outcome(), is(Report.Outcome.CLEAN));
    assertThat(context.isActive(), is(false));
  }

  @Test
  void readinessFollowsSpringBoots() throws Exception {
    ConfigurableApplicationContext context = start(application());
    ObjectName bean =
        ManagementFactory.getPlatformMBeanServer()
            .queryNames(new ObjectName("io.gracefulexit:*"), null)
            .iterator()
            .next();
    assertThat(ManagementFactory.getPlatformMBeanServer().getAttribute(bean, "Ready"), is(true));

    AvailabilityChangeEvent.publish(context, ReadinessState.REFUSING_TRAFFIC);

    assertThat(ManagementFactory.getPlatformMBeanServer().getAttribute(bean, "Ready"), is(false));
  }

  @Test
  void contextThatIsStoppedAndStartedIsNotDrained() {
    ConfigurableApplicationContext context = start(application());

    context.stop();
    context.start();

    assertThat(context.getBean(GracefulExit.class).phase(), is(Phase.SERVING));
  }

  @Test
  void closingOneOfTwoContextsLeavesTheOtherAlone() {
    ConfigurableApplicationContext first = start(application());
    ConfigurableApplicationContext second = start(application());

    first.close();

    assertThat(REPORTS, hasSize(1));
    assertThat(second.getBean(GracefulExit.class).phase(), is(Phase.SERVING));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void childClosesBeforeItsParentInOneDrain(boolean byDrain) throws Exception {
    ConfigurableApplicationContext child =
        start(
            application(Pool.class)
                .child(Server.class, WithStarter.class)
                .web(WebApplicationType.NONE));
    ConfigurableApplicationContext parent = (ConfigurableApplicationContext) child.getParent();

    if (byDrain) {
      child.getBean(GracefulExit.class).drain().get();
    } else {
      parent.close();
    }

    assertThat(EVENTS, contains("drained", "stopped", "destroyed"));
    assertThat(REPORTS.get(0).toString(), REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
    assertThat(Set.copyOf(REPORTS), hasSize(1));
  }

  @Test
  void startThatFailsDoesNotWaitForTheApplicationsOwnInstance() {
    assertThrows(
        Exception.class,
        () -> start(application(OptionsTest.OwnInstance.class, FailsToStart.class)));
  }

  static class JdkPool {
    @Bean(destroyMethod = "shutdown")
    ExecutorService jobs() {
      return java.util.concurrent.Executors.newFixedThreadPool(1);
    }
  }

  @Test
  void taskThatOutlastsTheCloseInAJdkPoolIsNamed() {
    ConfigurableApplicationContext context =
        start(application(JdkPool.class), "spring.lifecycle.timeout-per-shutdown-phase=1s");
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    executor(context, "jobs").execute(mayEnd::join);

    context.close();
    mayEnd.complete(null);

    assertThat(failed(REPORTS.get(0).awaited()), contains("a task of jobs"));
    assertThat(REPORTS.get(0).exitCode(), is(1));
  }

  @Test
  void queueOfAPoolWhoseThreadsAreIgnoredIsNotWaitedFor() {
    ConfigurableApplicationContext context =
        start(
            application(JdkPool.class),
            "spring.lifecycle.timeout-per-shutdown-phase=10m",
            "graceful-exit.ignore-threads=pool-*");
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    executor(context, "jobs").execute(mayEnd::join);
    executor(context, "jobs").execute(mayEnd::join);

    context.close();

    mayEnd.complete(null);
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void taskInAJdkPoolMayCloseItsOwnContext() {
    ConfigurableApplicationContext context = start(application(JdkPool.class));

    executor(context, "jobs").execute(context::close);

    await().until(() -> !context.isActive());
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void taskThatBeginsAfterTheDrainStillGetsSpringsOwnWait(boolean anotherIsStuck) {
    ConfigurableApplicationContext context =
        start(
            application(Executors.class, Pool.class),
            "spring.lifecycle.timeout-per-shutdown-phase=1s");
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    executor(context, "simple").execute(anotherIsStuck ? mayEnd::join : () -> {});
    CompletableFuture<Void> began = new CompletableFuture<>();
    Runnable task =
        () -> {
          began.complete(null);
          pause(500);
          EVENTS.add("task ended");
        };
    Executor pool = executor(context, "pool");
    context
        .getBean(GracefulExit.class)
        .join(
            "late",
            new Participant() {
              @Override
              public CompletionStage<?> drain() {
                return CompletableFuture.completedFuture(null);
              }

              @Override
              public void stop() {
                pool.execute(task);
                began.join();
              }
            });

    context.close();

    mayEnd.complete(null);
    assertThat(EVENTS, contains("task ended", "destroyed"));
  }

  static class SlowParent {
    @Order(0)
    @EventListener
    void closed(ContextClosedEvent event) {
      boolean own = event.getApplicationContext().getParent() == null;
      pause(own ? 300 : 0);
      EVENTS.add(own ? "parent closes" : "child closes");
    }
  }

  @Test
  void drainLeavesTheCloseOfAChildToItsParent() throws Exception {
    ConfigurableApplicationContext child =
        start(application(SlowParent.class).child(WithStarter.class).web(WebApplicationType.NONE));

    Report report = child.getBean(GracefulExit.class).drain().get();

    assertThat(EVENTS, contains("parent closes", "child closes"));
    assertThat(report.outcome(), is(Report.Outcome.CLEAN));
  }

  @ParameterizedTest
  @ValueSource(classes = {ThreadPoolTaskScheduler.class, SimpleAsyncTaskScheduler.class})
  void tasksWithATriggerFinishTheirRunsAndEnd(Class<?> kind) {
    ConfigurableApplicationContext context =
        start(application(kind), "spring.lifecycle.timeout-per-shutdown-phase=10m");
    AtomicInteger running = new AtomicInteger();
    Runnable poll =
        () -> {
          running.incrementAndGet();
          pause(200);
          running.decrementAndGet();
        };
    for (int n = 0; n < 3; n++) {
      context
          .getBean(TaskScheduler.class)
          .schedule(poll, new PeriodicTrigger(Duration.ofMillis(50)));
    }
    await().until(() -> running.get() > 0);

    context.close();

    assertThat(running.get(), is(0));
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @EnableScheduling
  static class OwnScheduler implements SchedulingConfigurer {
    @Override
    public void configureTasks(ScheduledTaskRegistrar registrar) {
      registrar.setScheduler(java.util.concurrent.Executors.newSingleThreadScheduledExecutor());
    }

    @Scheduled(fixedRate = 1)
    void run() {
      EVENTS.add("began");
      pause(300);
      EVENTS.add("ended");
    }
  }

  @Test
  void scheduledMethodOnAConfigurersSchedulerBeginsNoRunThatCleanupWouldCut() {
    ConfigurableApplicationContext context = start(application(OwnScheduler.class, Pool.class));
    await().until(() -> EVENTS.contains("began"));

    context.close();

    assertThat(String.join(" ", EVENTS), matchesPattern("(began ended )+destroyed"));
  }

  public static class Export implements Job {
    @Override
    public void execute(JobExecutionContext execution) {
      EVENTS.add("exported");
    }
  }

  static class Quartz {
    @Bean
    Scheduler quartz() throws SchedulerException {
      return StdSchedulerFactory.getDefaultScheduler();
    }
  }

  @Test
  void quartzThatTheApplicationPutOnStandbyRunsNoJob() throws Exception {
    ConfigurableApplicationContext context = start(application(Quartz.class));
    Scheduler quartz = context.getBean(Scheduler.class);
    quartz.start();
    quartz.standby();
    // The scheduler's thread may be about to take the triggers that are due.
    pause(200);
    quartz.scheduleJob(
        JobBuilder.newJob(Export.class).build(), TriggerBuilder.newTrigger().startNow().build());

    context.close();

    assertThat(EVENTS, is(empty()));
  }

  @Test
  void closeInATestWaitsOnlyForWhatSpringWaitsFor() {
    ConfigurableApplicationContext context =
        run(application(Executors.class), "spring.lifecycle.timeout-per-shutdown-phase=10m");
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    List.of("simple", "annotated").forEach(name -> executor(context, name).execute(mayEnd::join));

    context.close();

    mayEnd.complete(null);
    assertThat(REPORTS.get(0).outcome(), is(Report.Outcome.CLEAN));
  }

  @Test
  void startThatFailsReportsNothing() {
    assertThrows(Exception.class, () -> start(application(FailsToStart.class)));

    assertThat(REPORTS, is(empty()));
  }
}
