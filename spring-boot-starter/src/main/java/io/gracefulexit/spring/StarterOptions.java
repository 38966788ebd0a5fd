package io.gracefulexit.spring;

import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.logging.LogFactory;
import org.springframework.boot.cloud.CloudPlatform;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.Environment;

/** The options of the starter's instance: its defaults, then the builder, then the properties. */
final class StarterOptions {
  static final Duration DEFAULT_PHASE_TIMEOUT = Duration.ofSeconds(30);

  /** Long enough for a streamed answer, which Spring Boot alone would let finish. */
  private static final Duration EVENT_STREAM_GRACE = Duration.ofSeconds(20);

  /** How long Kubernetes may go on sending new connections to a pod that it has signalled. */
  private static final Duration KUBERNETES_DELAY = Duration.ofSeconds(5);

  /** With the delay, this leaves cleanup 5 s of the 30 s that a pod gets by default. */
  private static final Duration KUBERNETES_WORK = Duration.ofSeconds(20);

  private static final List<String> TEST_FRAMEWORKS =
      List.of("org.junit.", "org.testng.", "io.cucumber.", "org.springframework.boot.test.");

  private StarterOptions() {}

  static Optional<Duration> phaseTimeout(Environment environment) {
    return Optional.ofNullable(
        Binder.get(environment)
            .bind("spring.lifecycle.timeout-per-shutdown-phase", Duration.class)
            .orElse(null));
  }

  static Options read(GracefulExitBuilder builder, ConfigurableApplicationContext context) {
    Environment environment = context.getEnvironment();
    try {
      Options given =
          Instance.of(builder.build())
              .options()
              .withProperties(OptionProperties.PREFIX, OptionProperties.find(environment));
      boolean web = context.getBeanFactory().getRegisteredScope("request") != null;
      return withDefaults(given, environment, web, isInTest()).checked();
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
    Options options = given.withDefault(Option.EVENT_STREAM_GRACE, EVENT_STREAM_GRACE);
    boolean kubernetes = !test && CloudPlatform.KUBERNETES.isActive(environment);
    if (test) {
      options =
          options.withDefault(Option.EXIT_PROCESS, false).withDefault(Option.SIGNALS, List.of());
    } else if (kubernetes && web) {
      options = options.withDefaultDelayForSignals(delayWithin(options));
    }
    Optional<Duration> timeout = phaseTimeout(environment);
    // A timeout of zero would mean no deadline at all here, and is not valid for cleanup.
    Duration phase = atLeastASecond(timeout.orElse(DEFAULT_PHASE_TIMEOUT));
    Duration work = kubernetes && timeout.isEmpty() ? workOnKubernetes(web) : phase;
    return options
        .withDefault(
            Option.SUICIDE_TIMEOUT,
            options.get(Option.DRAIN_DELAY).plus(work).plus(taskWait(environment)))
        .withDefault(Option.CLEANUP_TIMEOUT, phase);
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

  /** Without a web server there is no delay, and the work gets that time too. */
  private static Duration workOnKubernetes(boolean web) {
    return web ? KUBERNETES_WORK : KUBERNETES_WORK.plus(KUBERNETES_DELAY);
  }

  /** A default must not contradict a short deadline that the user has set. */
  private static Duration delayWithin(Options options) {
    Duration half =
        options.get(Option.SUICIDE_TIMEOUT).minus(options.get(Option.CLOSE_SPREAD)).dividedBy(2);
    return half.isZero() || half.isNegative()
        ? KUBERNETES_DELAY
        : Collections.min(List.of(half, KUBERNETES_DELAY));
  }

  private static Duration atLeastASecond(Duration duration) {
    return Collections.max(List.of(duration, Duration.ofSeconds(1)));
  }

  /** Spring Boot's DevTools tell a test from a real start in the same way. */
  private static boolean isInTest() {
    return Arrays.stream(Thread.currentThread().getStackTrace())
        .anyMatch(frame -> TEST_FRAMEWORKS.stream().anyMatch(frame.getClassName()::startsWith));
  }
}
