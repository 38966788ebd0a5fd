package io.gracefulexit.spring;

import io.gracefulexit.membership.Instance;
import io.gracefulexit.spring.monitoring.DrainMeters;
import io.gracefulexit.spring.monitoring.StandbyReadiness;
import io.gracefulexit.spring.monitoring.StatusEndpoint;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/**
 * Makes Spring Boot's readiness follow a standby, and adds the meters and the Actuator endpoint.
 * Name this class only to exclude it.
 *
 * @since 1.2.0
 */
@AutoConfiguration(after = GracefulExitAutoConfiguration.class)
@ConditionalOnBean(value = Installation.class, search = SearchStrategy.CURRENT)
public final class GracefulExitMonitoringAutoConfiguration {
  GracefulExitMonitoringAutoConfiguration() {}

  /** Null in a context that has no drain of its own, where these beans do nothing. */
  private static @Nullable Instance instanceOf(Installation installation) {
    return installation.drain.map(drain -> drain.instance).orElse(null);
  }

  @Bean
  StandbyReadiness gracefulExitStandbyReadiness(
      ConfigurableApplicationContext context, Installation installation) {
    return new StandbyReadiness(context, instanceOf(installation));
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "io.micrometer.core.instrument.MeterRegistry")
  static class WithMicrometer {
    @Bean
    DrainMeters gracefulExitMeters(
        ConfigurableApplicationContext context, Installation installation) {
      return new DrainMeters(context, instanceOf(installation));
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.actuate.endpoint.annotation.Endpoint")
  static class WithActuator {
    @Bean
    StatusEndpoint gracefulExitEndpoint(Installation installation) {
      return new StatusEndpoint(instanceOf(installation));
    }
  }
}
