package io.gracefulexit.it.boot;

import java.time.Duration;
import java.util.concurrent.Executor;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.core.annotation.Order;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.annotation.EnableScheduling;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.scheduling.concurrent.SimpleAsyncTaskScheduler;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;
import org.springframework.scheduling.support.PeriodicTrigger;

/** The ways in which applications take part in Spring's life cycle, each behind a property. */
@Configuration(proxyBeanMethods = false)
class Habits {
  /** Tells the application's context from that of a job. */
  private static boolean isApplication(ApplicationContext context) {
    return context.containsLocalBean("startAndEnd");
  }

  /** Prints the events of the life cycle, as the application hears them. */
  @Bean
  @ConditionalOnProperty("app.events")
  ApplicationListener<ApplicationEvent> events() {
    return event -> {
      String name = event.getClass().getSimpleName();
      if (event.getSource() instanceof ApplicationContext source && !isApplication(source)) {
        return;
      } else if (event instanceof AvailabilityChangeEvent<?> change) {
        Application.print("event " + change.getState());
      } else if (!name.matches(".*Request.*|Application(Started|Ready)Event")) {
        Application.print("event " + name);
      }
    };
  }

  @Bean
  @ConditionalOnProperty("app.listener-ms")
  Leaver leaver(@Value("${app.listener-ms}") long millis) {
    return new Leaver(millis);
  }

  @Bean
  @ConditionalOnProperty("app.stop-ms")
  SmartLifecycle blockingStop(
      @Value("${app.stop-ms}") long millis, @Value("${app.stop-phase:0}") int phase) {
    return new Stopper(phase, () -> Application.work("stop", millis));
  }

  @Bean
  @ConditionalOnProperty("app.stop-throws")
  SmartLifecycle failingStop(@Value("${app.stop-throws}") int phase) {
    return new Stopper(
        phase,
        () -> {
          throw new IllegalStateException("Asked to throw");
        });
  }

  /** This kind of scheduler runs virtual threads. */
  @Bean
  @ConditionalOnProperty("app.simple-scheduler")
  SimpleAsyncTaskScheduler simpleScheduler() {
    return new SimpleAsyncTaskScheduler();
  }

  @Bean
  @ConditionalOnProperty("app.patient-ms")
  ThreadPoolTaskExecutor patient() {
    ThreadPoolTaskExecutor executor = new ThreadPoolTaskExecutor();
    executor.setWaitForTasksToCompleteOnShutdown(true);
    executor.setAwaitTerminationSeconds(120);
    return executor;
  }

  /** Runners have no order by themselves, and this one must come before the main loop. */
  @Bean
  @Order(0)
  @ConditionalOnProperty("app.patient-ms")
  ApplicationRunner patientTask(
      ApplicationContext context, @Value("${app.patient-ms}") long millis) {
    return arguments ->
        context
            .getBean("patient", Executor.class)
            .execute(() -> Application.work("patient", millis));
  }

  @Bean
  @ConditionalOnProperty("app.poll-ms")
  ThreadPoolTaskScheduler poller() {
    return new ThreadPoolTaskScheduler();
  }

  /** Two pollers share one thread, as Spring Integration's do, so one of them is always due. */
  @Bean
  @ConditionalOnProperty("app.poll-ms")
  SmartInitializingSingleton polls(
      ApplicationContext context, @Value("${app.poll-ms}") long millis) {
    return () -> {
      for (int n = 0; n < 2; n++) {
        context
            .getBean("poller", TaskScheduler.class)
            .schedule(
                () -> Application.work("poll", millis), new PeriodicTrigger(Duration.ofMillis(1)));
      }
    };
  }

  /** The runner is the main loop, and needs this long to end once the context has closed. */
  @Bean
  @ConditionalOnProperty("app.loop-ms")
  ApplicationRunner mainLoop(
      ConfigurableApplicationContext context, @Value("${app.loop-ms}") long millis) {
    return arguments -> {
      Application.print("loop began");
      while (context.isActive()) {
        Thread.sleep(100);
      }
      Application.work("epilogue", millis);
    };
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnProperty("app.job-ms")
  @EnableScheduling
  static class Repeating {
    @Value("${app.job-ms}")
    private long millis;

    @Scheduled(fixedDelay = 50)
    void run() {
      Application.work("job", millis);
    }
  }

  record Leaver(long millis) implements ApplicationListener<ContextClosedEvent> {
    @Override
    public void onApplicationEvent(ContextClosedEvent event) {
      if (isApplication(event.getApplicationContext())) {
        Application.work("listener", millis);
      }
    }
  }

  static final class Stopper implements SmartLifecycle {
    private final int phase;
    private final Runnable action;
    private volatile boolean running;

    Stopper(int phase, Runnable action) {
      this.phase = phase;
      this.action = action;
    }

    @Override
    public int getPhase() {
      return phase;
    }

    @Override
    public void start() {
      running = true;
    }

    @Override
    public void stop() {
      running = false;
      action.run();
    }

    @Override
    public boolean isRunning() {
      return running;
    }
  }
}
