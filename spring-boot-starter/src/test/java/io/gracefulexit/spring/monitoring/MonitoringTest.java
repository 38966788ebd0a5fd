package io.gracefulexit.spring.monitoring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.springframework.boot.availability.ReadinessState.ACCEPTING_TRAFFIC;
import static org.springframework.boot.availability.ReadinessState.REFUSING_TRAFFIC;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Report;
import io.gracefulexit.spring.GracefulExitAutoConfiguration;
import io.gracefulexit.spring.GracefulExitMonitoringAutoConfiguration;
import io.micrometer.core.instrument.Clock;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.core.instrument.step.StepMeterRegistry;
import io.micrometer.core.instrument.step.StepRegistryConfig;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.autoconfigure.availability.ApplicationAvailabilityAutoConfiguration;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.EventListener;
import org.springframework.context.support.GenericApplicationContext;

/** Spring Boot's readiness and Micrometer's registries, in an application with no Actuator. */
@Timeout(60)
class MonitoringTest {
  private ConfigurableApplicationContext context;
  private GracefulExit exit;

  @ImportAutoConfiguration({
    GracefulExitAutoConfiguration.class,
    GracefulExitMonitoringAutoConfiguration.class,
    ApplicationAvailabilityAutoConfiguration.class
  })
  static class Application {
    final List<ReadinessState> heard = new CopyOnWriteArrayList<>();

    @EventListener
    void hear(AvailabilityChangeEvent<ReadinessState> change) {
      heard.add(change.getState());
    }
  }

  @AfterEach
  void close() {
    context.close();
  }

  @Test
  void readinessFollowsEachStandbyWithOneEvent() {
    run(beans -> {});
    exit.standby();
    exit.standby();
    assertThat(readiness(), is(REFUSING_TRAFFIC));
    exit.resume();
    exit.resume();
    assertThat(heard(), contains(ACCEPTING_TRAFFIC, REFUSING_TRAFFIC, ACCEPTING_TRAFFIC));
  }

  @Test
  void aResumeDoesNotOverruleAnApplicationThatRefusesTraffic() {
    run(beans -> {});
    exit.standby();
    AvailabilityChangeEvent.publish(context, REFUSING_TRAFFIC);
    exit.resume();
    assertThat(readiness(), is(REFUSING_TRAFFIC));
  }

  @Test
  void aStartThatEndsOnStandbyStaysOutOfServiceUntilTheResume() {
    run(
        beans ->
            beans.registerBean(
                ApplicationRunner.class,
                () -> arguments -> beans.getBean(GracefulExit.class).standby()));
    assertThat(readiness(), is(REFUSING_TRAFFIC));
    assertThat(heard(), contains(ACCEPTING_TRAFFIC, REFUSING_TRAFFIC));
    exit.resume();
    assertThat(readiness(), is(ACCEPTING_TRAFFIC));
  }

  /** The instance outlives such a context, and would keep each one in memory. */
  @Test
  void aJobsContextThatSharesTheInstanceAddsNothingToIt() {
    run(beans -> {});
    Pushing registry = new Pushing("true");
    ApplicationContextInitializer<GenericApplicationContext> withRegistry =
        beans -> {
          beans.setParent(context);
          beans.registerBean(MeterRegistry.class, () -> registry);
        };
    try (var job = CompletableFuture.supplyAsync(() -> open(withRegistry)).join()) {
      assertThat(job.getBean(GracefulExit.class), is(exit));
      assertThat(registry.getMeters(), is(empty()));
    }
  }

  @Test
  void theLastPushHasTheOutcomeAndRepeatsNoCount() {
    Pushing registry = new Pushing("true");
    registry.counter("orders").increment();
    drainWith(registry);
    assertThat(registry.pushes, contains("orders: true, clean: 0.0", "orders: false, clean: 1.0"));
    assertThat(registry.find("graceful.exit.requests").meters(), is(empty()));
  }

  @Test
  void aRegistryThatIsSwitchedOffSendsNothing() {
    Pushing registry = new Pushing("false");
    drainWith(registry);
    assertThat(registry.pushes, is(empty()));
  }

  @Test
  void aRegistryThatDeniesTheMetersMakesOnlyItsOwnLastPush() {
    Pushing registry = new Pushing("true");
    registry.config().meterFilter(MeterFilter.denyNameStartsWith("graceful.exit"));
    drainWith(registry);
    assertThat(registry.pushes, hasSize(1));
  }

  @Test
  void aCollectorThatHangsLeavesTheDrainClean() {
    Pushing registry = new Pushing("true");
    registry.answer = new CompletableFuture<>();
    try {
      assertThat(drainWith(registry).outcome(), is(Report.Outcome.CLEAN));
      assertThat(registry.pushes, hasSize(2));
    } finally {
      registry.answer.complete(null);
    }
  }

  private Report drainWith(MeterRegistry registry) {
    run(
        beans ->
            beans.registerBean(
                MeterRegistry.class, () -> registry, bean -> bean.setDestroyMethodName("close")));
    return exit.drain().join();
  }

  private void run(ApplicationContextInitializer<GenericApplicationContext> beans) {
    context = open(beans);
    exit = context.getBean(GracefulExit.class);
  }

  private static ConfigurableApplicationContext open(
      ApplicationContextInitializer<GenericApplicationContext> beans) {
    return new SpringApplicationBuilder(Application.class)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .registerShutdownHook(false)
        .initializers(beans)
        .run("--graceful-exit.exit-process=false");
  }

  private ReadinessState readiness() {
    return context.getBean(ApplicationAvailability.class).getReadinessState();
  }

  private List<ReadinessState> heard() {
    return context.getBean(Application.class).heard;
  }

  private record Switch(String isEnabled) implements StepRegistryConfig {
    @Override
    public String prefix() {
      return "test";
    }

    @Override
    public String get(String key) {
      return key.equals("test.enabled") ? isEnabled : null;
    }
  }

  private static final class Pushing extends StepMeterRegistry {
    final List<String> pushes = new CopyOnWriteArrayList<>();

    /** The collector's answer to a push that comes after the close. */
    CompletableFuture<Void> answer = CompletableFuture.completedFuture(null);

    Pushing(String enabled) {
      super(new Switch(enabled), Clock.SYSTEM);
    }

    @Override
    protected void publish() {
      var clean = find("graceful.exit.last.drain.outcome").tag("outcome", "clean").gauge();
      pushes.add(
          "orders: %s, clean: %s"
              .formatted(find("orders").counter() != null, clean == null ? null : clean.value()));
      if (isClosed()) {
        answer.join();
      }
    }

    @Override
    protected TimeUnit getBaseTimeUnit() {
      return TimeUnit.SECONDS;
    }
  }
}
