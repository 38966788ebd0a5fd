package io.gracefulexit.spring;

import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.options.PhaseTimeouts;
import io.gracefulexit.spring.close.SpringTimeouts;
import io.gracefulexit.spring.work.BatchJobs;
import io.gracefulexit.spring.work.Beans;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.cloud.CloudPlatform;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;

/** The options of the starter's instance: its defaults, then the builder, then the properties. */
final class StarterOptions {
  private static final String PHASE_TIMEOUT = "spring.lifecycle.timeout-per-shutdown-phase";

  /** Spring Boot has no bound on a listener, a blocking stop or a destroy method. This is ours. */
  private static final Duration DISTANT = Duration.ofMinutes(10);

  /** Consumers, requests, tasks and the other beans may each use a whole phase. */
  private static final int PHASES = 4;

  /** How long Kubernetes may go on sending new connections to a pod that it has signalled. */
  private static final Duration KUBERNETES_DELAY = Duration.ofSeconds(5);

  private static final List<String> TEST_FRAMEWORKS =
      List.of("org.junit.", "org.testng.", "io.cucumber.", "org.springframework.boot.test.");

  private StarterOptions() {}

  static Duration phaseTimeout(Environment environment) {
    return atLeastASecond(
        Binder.get(environment).bind(PHASE_TIMEOUT, Duration.class).orElse(Duration.ofSeconds(30)));
  }

  /** Whether the pod is likely to be killed after 30 s, as nothing says that it has longer. */
  static boolean hasDefaultGracePeriod(Options options, Environment environment) {
    return CloudPlatform.KUBERNETES.isActive(environment)
        && !options.isSet(Option.SUICIDE_TIMEOUT)
        && !Binder.get(environment).bind(PHASE_TIMEOUT, Duration.class).isBound();
  }

  static boolean isWeb(ConfigurableApplicationContext context) {
    return context.getBeanFactory().getRegisteredScope("request") != null;
  }

  static Options read(GracefulExitBuilder builder, ConfigurableApplicationContext context) {
    Environment environment = context.getEnvironment();
    try {
      Options given =
          Instance.of(builder.build())
              .options()
              .withProperties(OptionProperties.PREFIX, OptionProperties.find(environment));
      return withDefaults(given, environment, isWeb(context), isInTest())
          .withPhases(() -> phases(context))
          .keepingChosenCode()
          .checked();
    } catch (IllegalArgumentException e) {
      throw new BadOptionException(e);
    }
  }

  /** A {@code GracefulExit} bean that the application has built gets none of the properties. */
  static void warnOfUnusedProperties(Options options, Environment environment) {
    Map<String, String> given = OptionProperties.find(environment);
    for (Option<?> option : Option.ALL) {
      if (!options.isSet(option) && !given.getOrDefault(option.dashedName(), "").isBlank()) {
        LogFactory.getLog("io.gracefulexit")
            .warn(
                "graceful-exit: %s%s has no effect on the application's own GracefulExit bean. Replace that bean with a GracefulExitCustomizer."
                    .formatted(OptionProperties.PREFIX, option.dashedName()));
      }
    }
  }

  static Options withDefaults(Options given, Environment environment, boolean web, boolean test) {
    Duration phase = phaseTimeout(environment);
    Options options = given.withDefault(Option.EVENT_STREAM_GRACE, phase);
    if (isImmediate(environment)) {
      options =
          options
              .withDefault(Option.EVENT_STREAM_GRACE, Duration.ZERO)
              .withDefault(Option.LAST_REQUEST_WINDOW, Duration.ZERO);
    }
    if (test) {
      options =
          options.withDefault(Option.EXIT_PROCESS, false).withDefault(Option.SIGNALS, List.of());
    } else if (web && CloudPlatform.KUBERNETES.isActive(environment) && !isImmediate(environment)) {
      options = options.withDefaultDelayForSignals(delayWithin(options));
    }
    Duration whole = DISTANT.plus(phase.multipliedBy(PHASES)).plus(taskWait(environment));
    return options
        .withDefault(Option.SUICIDE_TIMEOUT, options.get(Option.DRAIN_DELAY).plus(whole))
        .withDefault(Option.CLEANUP_TIMEOUT, phase);
  }

  /**
   * An executor that was told to wait does so by itself, in cleanup. A Batch job is stopped before
   * cleanup, and so must have had that time by then.
   */
  private static PhaseTimeouts phases(ConfigurableApplicationContext context) {
    Environment environment = context.getEnvironment();
    Duration property = phaseTimeout(environment);
    if (!context.isActive()) {
      return new PhaseTimeouts(property, property, isImmediate(environment));
    }
    ConfigurableListableBeanFactory beans = context.getBeanFactory();
    Duration requests = SpringTimeouts.ofPhase(beans, ServerPhase.PHASE);
    Duration tasks = SpringTimeouts.ofPhase(beans, ExecutorConfigurationSupport.DEFAULT_PHASE);
    boolean batch =
        Beans.existing(beans, BatchJobs.class).values().stream().anyMatch(BatchJobs::isInUse);
    return new PhaseTimeouts(
        Collections.max(List.of(property, requests)),
        Collections.max(List.of(property, tasks))
            .plus(batch ? SpringTimeouts.ofExecutors(beans) : Duration.ZERO),
        isImmediate(environment));
  }

  private static boolean isImmediate(Environment environment) {
    return "immediate".equalsIgnoreCase(environment.getProperty("server.shutdown", "").strip());
  }

  /** Spring Boot alone would wait this long for its executors' tasks, after its other phases. */
  private static Duration taskWait(Environment environment) {
    Binder binder = Binder.get(environment);
    return Stream.of("execution", "scheduling")
        .map(kind -> "spring.task." + kind + ".shutdown.await-termination")
        .filter(name -> binder.bind(name, Boolean.class).orElse(false))
        .map(name -> binder.bind(name + "-period", Duration.class).orElse(Duration.ZERO))
        .reduce(Duration.ZERO, Duration::plus);
  }

  /** A default must not contradict a short deadline that the user has set. */
  private static Duration delayWithin(Options options) {
    Duration half =
        options.get(Option.SUICIDE_TIMEOUT).minus(options.get(Option.CLOSE_SPREAD)).dividedBy(2);
    return half.isZero() || half.isNegative()
        ? KUBERNETES_DELAY
        : Collections.min(List.of(half, KUBERNETES_DELAY));
  }

  /** A timeout of zero would mean no deadline at all here, and is not valid for cleanup. */
  private static Duration atLeastASecond(Duration duration) {
    return Collections.max(List.of(duration, Duration.ofSeconds(1)));
  }

  /** Whether the context closes again and again, with no balancer and no client to spare. */
  static boolean isInDevelopment(ConfigurableApplicationContext context) {
    ClassLoader loader = context.getClassLoader();
    return isInTest()
        || (loader != null && loader.getClass().getName().endsWith(".RestartClassLoader"));
  }

  /** Spring Boot's DevTools tell a test from a real start in the same way. */
  static boolean isInTest() {
    return Arrays.stream(Thread.currentThread().getStackTrace())
        .anyMatch(frame -> TEST_FRAMEWORKS.stream().anyMatch(frame.getClassName()::startsWith));
  }
}
