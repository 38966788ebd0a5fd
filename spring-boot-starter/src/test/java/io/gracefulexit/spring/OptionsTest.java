package io.gracefulexit.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Rejection;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.yaml.snakeyaml.Yaml;

/** Where the options come from, and their defaults. */
class OptionsTest extends Contexts {
  @TempDir private Path directory;

  static class Beans {
    static final RejectionHandler HANDLER = request -> new Rejection(503, Map.of(), "Later");

    @Bean
    RejectionHandler handler() {
      return HANDLER;
    }

    @Bean
    GracefulExitCustomizer customizer() {
      return builder -> builder.rejectionStatus(502).webSocketCloseCode(4000);
    }
  }

  private static Options optionsOf(ConfigurableApplicationContext context) {
    return Instance.of(context.getBean(GracefulExit.class)).options();
  }

  @Test
  void beansReachTheBuilderAndPropertiesOverrideThem() {
    Options options = optionsOf(run(application(Beans.class), "graceful-exit.rejectionStatus=429"));

    assertThat(options.get(Option.REJECTION_HANDLER), is(Optional.of(Beans.HANDLER)));
    assertThat(options.get(Option.WEB_SOCKET_CLOSE_CODE), is(4000));
    assertThat(options.get(Option.REJECTION_STATUS), is(429));
  }

  @Test
  void yamlMayHaveProfilesListsAndTheWordOff() throws IOException {
    Path file = directory.resolve("application.yml");
    Files.writeString(
        file,
        """
        graceful-exit:
          retry_after: 2s
          quiet-period: off
          exempt-connectors: [8081, 8082]
        ---
        spring.config.activate.on-profile: live
        graceful-exit.retry-after: 7s
        """);

    Options options =
        optionsOf(
            run(application(), "spring.config.location=" + file, "spring.profiles.active=live"));

    assertThat(options.get(Option.RETRY_AFTER), is(Duration.ofSeconds(7)));
    assertThat(options.get(Option.QUIET_PERIOD), is(Optional.empty()));
    assertThat(options.get(Option.EXEMPT_CONNECTORS), contains("8081", "8082"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"GRACEFULEXIT_RETRYAFTER", "GRACEFUL_EXIT_RETRY_AFTER"})
  void variableMayHaveEitherSpelling(String name) {
    StandardEnvironment environment = new StandardEnvironment();
    environment
        .getPropertySources()
        .replace(
            "systemEnvironment",
            new SystemEnvironmentPropertySource("systemEnvironment", Map.of(name, "7s")));

    assertThat(OptionProperties.find(environment), is(Map.of("retry-after", "7s")));
  }

  @ParameterizedTest
  @CsvSource({
    "graceful-exit.drain-delay=soon,bad value \"soon\" for graceful-exit.drain-delay",
    "graceful-exit.suicide-timout=1s,Did you mean graceful-exit.suicide-timeout?",
    "graceful-exit.close-spread=1h,must be below suicideTimeout"
  })
  void badOptionFailsTheStartAndIsNamed(String property, String message) {
    Exception failure = assertThrows(Exception.class, () -> run(application(), property));

    assertThat(
        new BadOptionException.Analyzer().analyze(failure).getDescription(),
        containsString(message));
  }

  static class OwnInstance {
    @Bean
    GracefulExit own() {
      return GracefulExit.builder().exitProcess(false).option("signals", "none").build();
    }
  }

  @Test
  void propertyThatAnOwnInstanceWontGetIsNamedInTheLog() {
    List<String> lines = new CopyOnWriteArrayList<>();
    java.util.logging.Logger logger = java.util.logging.Logger.getLogger("io.gracefulexit");
    logger.setFilter(line -> lines.add(line.getMessage()));
    try {
      run(application(OwnInstance.class), "graceful-exit.retry-after=3s");
    } finally {
      logger.setFilter(null);
    }

    assertThat(lines, hasItem(containsString("graceful-exit.retry-after has no effect")));
  }

  @Test
  void switchedOffItHasNoBeans() {
    ConfigurableApplicationContext context = run(application(), "graceful-exit.enabled=false");

    assertThat(
        List.of(context.getBeanDefinitionNames()), not(hasItem(containsString("gracefulExit"))));
  }

  @Test
  void inATestItNeitherExitsNorTakesSignals() {
    Options options = optionsOf(run(application()));

    assertThat(options.get(Option.EXIT_PROCESS), is(false));
    assertThat(options.get(Option.SIGNALS), is(empty()));
  }

  @ParameterizedTest
  @CsvSource({
    // platform, phase timeout, option, delay for a signal, for another trigger, deadline, cleanup
    "none,,,0,0,720,30",
    "none,45s,,0,0,780,45",
    "none,,drain-delay=10s,10,10,730,30",
    "kubernetes,,,5,0,725,30",
    "kubernetes,60s,,5,0,845,60",
    "kubernetes,,drain-delay=8s,8,8,728,30",
    "kubernetes,,suicide-timeout=4s,2,0,4,30"
  })
  void defaultsFollowSpringAndThePlatform(
      String platform,
      String timeout,
      String option,
      long signal,
      long other,
      long deadline,
      long cleanup) {
    Map<String, Object> properties = new HashMap<>(Map.of("spring.main.cloud-platform", platform));
    if (timeout != null) {
      properties.put("spring.lifecycle.timeout-per-shutdown-phase", timeout);
    }
    StandardEnvironment environment = new StandardEnvironment();
    environment.getPropertySources().addFirst(new MapPropertySource("test", properties));
    Options given =
        Options.read("", Map.of())
            .withProperties(
                "", option == null ? Map.of() : Map.of(option.split("=")[0], option.split("=")[1]));

    Options options = StarterOptions.withDefaults(given, environment, true, false).checked();

    assertThat(options.delayAfter("SIGTERM"), is(Duration.ofSeconds(signal)));
    assertThat(options.delayAfter("JMX"), is(Duration.ofSeconds(other)));
    assertThat(options.get(Option.SUICIDE_TIMEOUT), is(Duration.ofSeconds(deadline)));
    assertThat(options.get(Option.CLEANUP_TIMEOUT), is(Duration.ofSeconds(cleanup)));
    assertThat(options.get(Option.EVENT_STREAM_GRACE), is(Duration.ofSeconds(cleanup)));
  }

  @Test
  void metadataHasEveryOptionThatTextCanSet() throws IOException {
    Map<String, List<Map<String, Object>>> metadata =
        new Yaml()
            .load(
                Files.readString(
                    Path.of("src/main/resources/META-INF/spring-configuration-metadata.json")));
    Stream<String> options =
        Option.ALL.stream()
            .filter(option -> !option.equals(Option.CALLBACK))
            .map(Option::dashedName);

    assertThat(
        metadata.get("properties").stream().map(property -> property.get("name")).toList(),
        containsInAnyOrder(
            Stream.concat(Stream.of("enabled"), options)
                .map(name -> "graceful-exit." + name)
                .toArray()));
  }

  @Test
  void deadlineHasRoomForTheWaitThatSpringsExecutorsAreGiven() {
    Options options =
        optionsOf(
            run(
                application(),
                "spring.task.execution.shutdown.await-termination=true",
                "spring.task.execution.shutdown.await-termination-period=5m",
                "spring.task.scheduling.shutdown.await-termination-period=1h"));

    assertThat(options.get(Option.SUICIDE_TIMEOUT), is(Duration.ofSeconds(720 + 300)));
  }
}
